from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli import studies
from roundsman.cli.common import AsJson, note, print_json

if TYPE_CHECKING:
    from roundsman_simulator.compare.tuning import Tuning


@studies.with_options(seeds=2, first_seed=101)
def command(
    context: typer.Context,
    *,
    policy: Annotated[str | None, typer.Option(help="Default: planner.policy.")] = None,
    values: Annotated[
        list[str] | None,
        typer.Option(
            "--try", metavar="KEY=A,B", help="Values to try in place of the usual ones. Repeatable."
        ),
    ] = None,
    options: studies.Options,
    as_json: AsJson = False,
) -> None:
    """Search a policy's settings in simulation, and check the best on fresh futures. Changes nothing."""
    from roundsman_simulator.compare.tuning import grid_of, tune

    study = studies.study_of(context, options)
    policy = policy or study.testbed.settings.planner.policy
    with studies.progress_shown() as progress:
        tuning = tune(study, policy, grid_of(policy, values or ()), progress)
    if as_json:
        searched, checked = (
            [row.as_json(rows[0]) for row in rows] for rows in (tuning.searched, list(tuning.checked or ()))
        )
        print_json(
            {"policy": policy, "best": dict(tuning.best.changes), "searched": searched, "checked": checked}
        )
    else:
        studies.print_rows(tuning.searched, "Settings")
        _print_advice(tuning)
    note(f"\n{study.method()}")


def _print_advice(tuning: "Tuning") -> None:
    from roundsman_simulator.compare.tuning import MOST_ABOVE_LEVEL, level_missed_by, rank

    if missed := [row for row in tuning.searched if level_missed_by(row)]:
        print(f"\nMore than {MOST_ABOVE_LEVEL:.0%} of the emptyings were above the service level with:")
        for row in missed:
            print(f"  {row.what_if}: {row.share_above_level:.1%}")
    if tuning.checked is None:
        print("\nThe city's own settings were the best of these.")
        return
    own, best = tuning.checked
    saving = best.saving_on(own)
    print(f"\nOn fresh futures, the best of these saves {saving.text('.1%')} on the city's own settings.")
    if level_missed_by(own) or level_missed_by(best):
        now, then = own.share_above_level, best.share_above_level
        print(f"The emptyings above the service level go from {now:.1%} to {then:.1%}.")
    if rank(best) >= rank(own):
        print("Keep the settings as they are.")
        return
    print(f"To use it, set in roundsman.toml:\n\n{tuning.best.as_toml()}")
