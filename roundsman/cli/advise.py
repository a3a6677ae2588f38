from typing import Annotated

import typer

from roundsman.cli import studies
from roundsman.cli.common import AsJson, Keep, Out, city_data, note, print_json, print_table, write_files


@studies.with_options(first_seed=101)
def command(
    context: typer.Context,
    *,
    policy: Annotated[str | None, typer.Option(help="Default: planner.policy.")] = None,
    growth: Annotated[
        int,
        typer.Option(min=0, max=500, metavar="PERCENT", help="Also size the fleet for so much more waste."),
    ] = 20,
    bins: Annotated[int, typer.Option(min=0, max=10_000, help="The most bins to change, on each list.")] = 20,
    sensors: Annotated[int, typer.Option(min=0, max=100_000, help="How many more sensors to place.")] = 20,
    options: studies.Options,
    out: Out = None,
    keep: Keep = False,
    as_json: AsJson = False,
) -> None:
    """Say how many trucks to own, which bins to change and where sensors go. Changes nothing."""
    from roundsman_simulator.advice.advising import advice_for
    from roundsman_simulator.advice.files import advice_files
    from roundsman_simulator.compare.report import caveats
    from roundsman_stream.stored_studies import keep_study

    study = studies.study_of(context, options)
    policy = policy or study.testbed.settings.planner.policy
    with studies.progress_shown() as progress:
        advice = advice_for(study, policy, growth / 100, bins, sensors, progress)
    if as_json:
        print_json([one.as_json() for one in advice])
    else:
        print_table(
            [
                "Topic",
                "Advice",
                "Cash saved a year",
                "Overflow hours spared",
                "Price",
                "Payback, years",
                "Simulated",
            ],
            (
                [
                    *(one.topic, one.text),
                    *(
                        figure.text(",.0f") if one.is_a_change else ""
                        for figure in (one.cash_saved, one.overflow_spared)
                    ),
                    f"{one.price:,.0f}" if one.price else "",
                    one.payback_years and f"{one.payback_years:.1f}",
                    one.verdict,
                ]
                for one in advice
            ),
        )
    note("\n".join(["", study.method(), *caveats(study, [one.after for one in advice])]))
    files = advice_files(study, policy, advice)
    if out:
        write_files(out, files)
    else:
        note("--out DIR writes the lists.")
    if keep:
        with city_data(context) as data:
            keep_study(data, "advice", files)
