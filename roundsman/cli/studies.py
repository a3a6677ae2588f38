"""Options and output that `compare` and `tune` share."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import TYPE_CHECKING, Annotated, Any

import typer

from roundsman.cli.common import city_data, note, print_table

if TYPE_CHECKING:
    from roundsman_simulator.compare.runner import Progress
    from roundsman_simulator.compare.study import Study
    from roundsman_simulator.compare.summary import Row

Command = Callable[..., None]

DEFAULT_ITERATIONS = 500
SHOWN = ("km", "hours", "shifts", "visits", "co2_kg", "overflow_hours", "fill_at_emptying", "truck_load")
SHOWN_IF_ANY = ("dear_shifts", "revenue", "bought_kg", "lost_sales_kg", "lost_waste_kg")


@dataclass(frozen=True)
class Options:
    days: Annotated[int, typer.Option(min=1, max=366, help="Days that count in each future.")] = 28
    seeds: Annotated[int, typer.Option(min=1, max=1000, help="How many futures.")] = 4
    first_seed: Annotated[int, typer.Option(min=0, max=10**9, help="The first future's seed.")] = 1
    warm_up: Annotated[
        int, typer.Option(min=0, max=366, help="Days under each policy before those that count.")
    ] = 7
    start: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The first day. Default: next Monday."),
    ] = None
    iterations: Annotated[
        int | None,
        typer.Option(
            min=1, help=f"Solver iterations a plan. Default: planner.iterations, or {DEFAULT_ITERATIONS}."
        ),
    ] = None
    seconds: Annotated[
        float | None, typer.Option(help="Solver time a plan, in place of iterations; results then vary.")
    ] = None
    replay: Annotated[
        bool, typer.Option("--replay", help="Replay the inflow that the stored readings show.")
    ] = False
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=1024, help="Processes here. Default: one a core, or compute.dask."),
    ] = None


def with_options(**defaults: int) -> Callable[[Command], Command]:
    """Shows Typer the fields of `Options` in place of a command's parameter `options`."""
    shared = [
        one.replace(kind=Parameter.KEYWORD_ONLY, default=defaults.get(name, one.default))
        for name, one in signature(Options).parameters.items()
    ]

    def decorated(command: Command) -> Command:
        @wraps(command)
        def run(**given: Any) -> None:
            options = Options(**{one.name: given.pop(one.name) for one in shared})
            command(options=options, **given)

        own = signature(command).parameters
        parameters = [new for name, one in own.items() for new in (shared if name == "options" else [one])]
        run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {one.name: one.annotation for one in parameters}
        return run

    return decorated


def study_of(context: typer.Context, options: Options) -> "Study":
    from roundsman_domain.errors import InputError
    from roundsman_simulator.compare.study import Study
    from roundsman_simulator.compare.testbed import testbed_of

    seconds, iterations, start = options.seconds, options.iterations, options.start
    if seconds is not None and (iterations or not 0 < seconds <= 3600):
        raise InputError(
            "--seconds", "it should be above 0 and at most 3600", "Give it without --iterations."
        )
    if start and not 1980 <= start.year <= 2150:
        raise InputError("--start", f"{start:%Y-%m-%d} is too far away", "Give a year from 1980 to 2150.")
    with city_data(context) as data:
        testbed = testbed_of(
            data,
            start.date() if start else None,
            replay=options.replay,
            days=options.days,
            warm_up_days=options.warm_up,
        )
    if seconds is None:
        iterations = iterations or testbed.settings.planner.iterations or DEFAULT_ITERATIONS
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    return Study(testbed, seeds, options.days, options.warm_up, iterations, seconds or 1, options.workers)


@contextmanager
def progress_shown() -> Iterator["Progress"]:
    """A bar on a terminal; elsewhere a line for each tenth."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    console, last_tenth = Console(stderr=True), 0
    with Bar(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task("Simulating", total=None)

        def show(done: int, total: int) -> None:
            nonlocal last_tenth
            bar.update(task, completed=done, total=total)
            if not console.is_terminal and (tenth := 10 * done // total) != last_tenth:
                last_tenth = tenth
                note(f"Simulated {done:,} of {total:,} days")

        yield show


def print_rows(rows: Sequence["Row"], second_column: str | None) -> None:
    """Savings are against the first row. The cost adds the price of overflow to the cash."""
    from roundsman_simulator.compare.outcome import DAYS_A_YEAR
    from roundsman_simulator.compare.summary import FIGURES

    shown = [*SHOWN, *(name for name in SHOWN_IF_ANY if any(row[name].mean for row in rows))]
    figures = [figure for figure in FIGURES if figure.name in shown]
    case = ["Policy", second_column] if second_column else ["Policy"]
    print_table(
        [
            *case,
            "Cash",
            "Cash saving",
            "Cash a year",
            "Cost",
            "Saving",
            *(figure.label for figure in figures),
        ],
        (
            [
                row.policy,
                *([row.what_if] if second_column else []),
                row["cash_cost"].text(",.1f"),
                "" if row is rows[0] else row.saving_on(rows[0], "cash_cost").text(".1%"),
                f"{DAYS_A_YEAR * (row['cash_cost'].mean or 0):,.0f}",
                row["total_cost"].text(",.1f"),
                "" if row is rows[0] else row.saving_on(rows[0]).text(".1%"),
                *(row[figure.name].text(figure.form, with_margin=False) for figure in figures),
            ]
            for row in rows
        ),
    )
