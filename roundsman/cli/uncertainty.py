"""`roundsman uncertainty`."""

from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli.common import AsJson, At, city_data, note, parse_time, print_json, print_table
from roundsman.cli.progress import progress
from roundsman_domain.wording import counted

if TYPE_CHECKING:
    from roundsman_planner.studies.uncertainty.study import UncertaintyStudy

MOST_EXACT_BINS = 15


def command(
    context: typer.Context,
    material: Annotated[str | None, typer.Option(help="Default: the commonest.")] = None,
    bins: Annotated[int, typer.Option(min=1, max=500, help="Of more bins, this many at random.")] = 100,
    stages: Annotated[int, typer.Option(min=1, max=8, help="How many shifts to plan.")] = 5,
    scenarios: Annotated[int, typer.Option(min=2, max=256, help="The most that the tree may have.")] = 32,
    iterations: Annotated[int, typer.Option(min=1, max=1_000_000, help="For each plan's search.")] = 400,
    exact: Annotated[
        bool, typer.Option("--exact", help=f"Prove each plan; up to {MOST_EXACT_BINS} bins.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    at: At = None,
    as_json: AsJson = False,
) -> None:
    """Measure on this city's history whether planning for uncertain filling pays."""
    from roundsman_domain.errors import InputError
    from roundsman_planner.routing.problem import Budget
    from roundsman_planner.studies.uncertainty.city_case import sample_of
    from roundsman_planner.studies.uncertainty.study import solver, study_of

    with city_data(context) as data:
        when = data.clock.now() if at is None else parse_time(at, data.calendar.zone)
        sample = sample_of(data, when, material, bins, stages, seed)
    if exact and len(sample.bins) > MOST_EXACT_BINS:
        raise InputError(
            "--exact", f"{len(sample.bins)} bins are too many", f"Add --bins {MOST_EXACT_BINS} or fewer."
        )
    if not sample.past.revenue_per_kg:
        note(
            f"materials.{sample.material}.revenue_per_kg is not set, so profits are costs with a minus sign."
        )
    with progress(f"Planning {len(sample.bins)} bins for each scenario"):
        study = study_of(sample, scenarios, solver(Budget(0, iterations, seed), exact=exact), seed)
    if as_json:
        print_json(study.model_dump(mode="json"))
    else:
        _show(study)


def _show(study: "UncertaintyStudy") -> None:
    print(f"{study.verdict}\n")
    print(
        f"{study.bins} of {study.out_of} bins for {study.material}, {counted(len(study.losses), 'shift')}, "
        f"{study.scenarios} scenarios from {study.weeks} weeks of history."
    )
    if study.eased_bins:
        print(f"Bins taken to be just full at the first shift, as they may overflow: {study.eased_bins}.")
    print(
        f"Expected profit: {study.profit:,.2f}. "
        f"A plan for average filling promises {study.expected_value:,.2f}."
    )
    print(f"Knowing the future would give {study.wait_and_see:,.2f} (EVPI: {_share(study.evpi)}).")
    print(
        f"In weeks that the tree never saw, expect {study.overflows:.1f} overflows, "
        f"against {study.overflows_of_mean_plan:.1f} with the plan for average filling.\n"
    )
    print("What that plan loses, if its first shifts are held:")
    print_table(
        ("Shifts held", "As it is (VSS)", "Trips may be dropped (MLUSS)", "Trips may be added (MLUDS)"),
        ([loss.stages, *map(_share, (loss.vss, loss.mluss, loss.mluds))] for loss in study.losses),
    )
    print("\nIn-sample stability: the closer these are, the less the result depends on the tree.")
    print_table(
        ("Scenarios", "Profit on other trees"),
        (
            [size.scenarios, "  ".join("no plan" if one is None else f"{one:,.2f}" for one in size.profits)]
            for size in study.stability
        ),
    )


def _share(share: float | None) -> str:
    return "infinite" if share is None else f"{share:.1%}"
