import json
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli import studies
from roundsman.cli.common import AsJson, note, print_json

if TYPE_CHECKING:
    from roundsman_simulator.compare.tuning import Tuning


def command(
    context: typer.Context,
    policy: Annotated[str | None, typer.Option(help="Default: planner.policy.")] = None,
    values: Annotated[
        list[str] | None,
        typer.Option(
            "--try", metavar="KEY=A,B", help="Values to try in place of the usual ones. Repeatable."
        ),
    ] = None,
    days: studies.Days = 28,
    seeds: studies.Seeds = 2,
    first_seed: studies.FirstSeed = 101,
    warm_up: studies.WarmUp = 7,
    start: studies.Start = None,
    iterations: studies.Iterations = None,
    seconds: studies.Seconds = None,
    replay: studies.Replay = False,
    workers: studies.Workers = None,
    as_json: AsJson = False,
) -> None:
    """Search a policy's settings in simulation, and check the best on fresh futures. Changes nothing."""
    from roundsman_simulator.compare.tuning import grid_of, tune

    study = studies.study_of(
        context,
        seeds=range(first_seed, first_seed + seeds),
        days=days,
        warm_up=warm_up,
        start=start,
        iterations=iterations,
        seconds=seconds,
        replay=replay,
        workers=workers,
    )
    policy = policy or study.testbed.settings.planner.policy
    with studies.progress_shown() as progress:
        tuning = tune(study, policy, grid_of(policy, values or ()), progress)
    if as_json:
        print_json(
            {
                "policy": policy,
                "best": dict(tuning.best.changes),
                "searched": [row.as_json(tuning.searched[0]) for row in tuning.searched],
                "checked": [row.as_json(tuning.checked[0]) for row in tuning.checked]
                if tuning.checked
                else [],
            }
        )
    else:
        studies.print_rows(tuning.searched, "Settings")
        _print_advice(tuning)
    note(f"\n{study.method()}")


def _print_advice(tuning: "Tuning") -> None:
    if tuning.checked is None:
        print("\nThe city's own settings were the best of these.")
        return
    own, best = tuning.checked
    saving = best.saving_on(own)
    print(f"\nOn fresh futures, the best of these saves {saving.text('.1%')} on the city's own settings.")
    if (saving.mean or 0) <= 0:
        print("Keep the settings as they are.")
        return
    print("To use it, set in roundsman.toml:")
    tables: dict[str, list[str]] = {}
    for path, value in tuning.best.changes:
        table, _, key = path.rpartition(".")
        tables.setdefault(table, []).append(f"{key} = {json.dumps(value)}")
    for table, lines in tables.items():
        print(f"\n[{table}]", *lines, sep="\n")
