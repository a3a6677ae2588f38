"""`roundsman rounds`: the city's repeating rounds, as they are and as they could be."""

from collections.abc import Sequence
from math import isnan
from typing import TYPE_CHECKING, Annotated

import typer

from roundsman.cli import depot_lists as lists
from roundsman.cli import file_options as shared
from roundsman.cli.common import BY, AsJson, Keep, Out, city_data, note, print_json, print_table, write_files
from roundsman_domain.languages.wording import wording_of
from roundsman_domain.wording import counted

if TYPE_CHECKING:
    from roundsman_domain.rounds import Round
    from roundsman_stream.city_data import CityData

command = typer.Typer(help="Repeating rounds: bring in today's, design better ones, and adopt them.")

UNSERVED_SHOWN = 20
DEFAULT_SECONDS = 30.0
Flexible = Annotated[
    bool, typer.Option("--flexible", help="Adopt them with the forecast skipping and adding stops.")
]


@command.callback(invoke_without_command=True)
def _by_default(context: typer.Context, as_json: AsJson = False) -> None:
    if context.invoked_subcommand is None:
        list_(context, as_json)


@command.command("list")
def list_(context: typer.Context, as_json: AsJson = False) -> None:
    """The rounds in force. This is the default."""
    with city_data(context) as data:
        rounds = _in_force(data)
    _show(rounds, as_json)
    if not rounds:
        note("The city has no rounds. See `roundsman rounds --help`.")


@command.command()
def export(context: typer.Context) -> None:
    """The rounds in force as CSV on standard output, as `rounds import` reads it."""
    from roundsman_planner.studies.rounds.comparison import route_list

    with city_data(context) as data:
        print(route_list(data.register, _in_force(data)), end="")


@command.command("import")
def import_(
    context: typer.Context,
    file: lists.File,
    column: shared.Column = None,
    encoding: shared.Encoding = None,
    sheet: shared.Sheet = None,
    decimal: shared.Decimal = None,
) -> None:
    """Makes a route list the city's rounds: all of it, or nothing if a row is wrong."""
    from roundsman_domain.tables.source import load
    from roundsman_ingest.files.columns import parse_choices
    from roundsman_ingest.files.route_list import read_route_list

    options, chosen = shared.file_options(encoding, sheet, decimal), parse_choices(column or ())
    with city_data(context) as data:
        rounds, notes = read_route_list(load(file), str(file), options, chosen, data.register)
        note("\n".join(notes))
        _adopt(data, rounds, None)


@command.command()
def infer(
    context: typer.Context,
    weeks: Annotated[int, typer.Option(min=2, max=52, help="The last so many weeks of the log.")] = 8,
    adopt: Annotated[bool, typer.Option("--adopt", help="Make them the city's rounds.")] = False,
    as_json: AsJson = False,
) -> None:
    """Find the rounds in the stored lifts. Changes nothing without --adopt."""
    from roundsman_planner.studies.rounds.inferred import inferred_rounds, logged_lifts

    with city_data(context) as data:
        rounds, explained = inferred_rounds(logged_lifts(data, weeks), data.calendar)
        _show(rounds, as_json)
        note(f"{explained:.0%} of the lifts fell on their bin's days.")
        if adopt:
            _adopt(data, rounds, None)


@command.command()
def design(
    context: typer.Context,
    seconds: Annotated[
        float | None, typer.Option(min=0.1, max=86_400, help="Default: 30, or planner.iterations if set.")
    ] = None,
    most_changes: Annotated[
        int | None, typer.Option(min=0, max=10**6, metavar="BINS", help="The most that may get other days.")
    ] = None,
    overflow_share: Annotated[
        float | None, typer.Option(min=0, max=1, help="The most emptyings that may find a bin overflowing.")
    ] = None,
    out: Out = None,
    keep: Keep = False,
    adopt: Annotated[bool, typer.Option("--adopt", help="Drive them from the next plan on.")] = False,
    flexible: Flexible = False,
    as_json: AsJson = False,
) -> None:
    """Design the best repeating rounds. Changes nothing without --adopt."""
    from dataclasses import replace

    from roundsman_domain.errors import InputError
    from roundsman_planner.dispatch.epochs import Epochs
    from roundsman_planner.inputs.builder import budget_of
    from roundsman_planner.policies import FLEXIBLE_ROUNDS, ROUNDS_AS_GIVEN
    from roundsman_planner.studies.rounds.comparison import day_changes, rounds_files
    from roundsman_planner.studies.rounds.design import RoundsWishes, design_rounds
    from roundsman_planner.workers.choosing import epoch_workers
    from roundsman_stream.stored_studies import keep_study

    for option, value in (("--seconds", seconds), ("--overflow-share", overflow_share)):
        if value and isnan(value):
            raise InputError(option, "it is not a number", "Give one.")
    if flexible and not adopt:
        raise InputError("--flexible", "it says how to adopt the rounds", "Add --adopt.")
    with city_data(context) as data, epoch_workers(data.settings, len(data.register)) as workers:
        at = data.clock.now()
        now = Epochs(data, workers=workers).situation(at, data.calendar.slot_at(at))
        budget = replace(budget_of(data.settings, seconds), seconds=seconds or DEFAULT_SECONDS)
        found = design_rounds(now, RoundsWishes(most_changes, overflow_share), budget)
        if as_json:
            print_json(found.model_dump(mode="json", exclude_none=True))
        else:
            _show(found.rounds, as_json=False)
            print(f"\n{found.km:,.1f} km and a cost of {found.cost:,.2f} in {counted(found.weeks, 'week')}.")
            if found.unserved:
                print(f"\n{counted(len(found.unserved), 'bin')} cannot be served in full:")
                print_table(["Bin", "Why"], ((one.id, one.reason) for one in found.unserved[:UNSERVED_SHOWN]))
        for text in found.notes:
            note(text)
        if now.rounds:
            note(f"Bins that get other days: {len(day_changes(now.register, now.rounds, found.rounds)):,}.")
        files = (
            rounds_files(
                data.settings.name, now.register, now.rounds, found, wording_of(data.settings.locale)
            )
            if out or keep
            else {}
        )
        if out:
            write_files(out, files)
        if keep:
            keep_study(data, "rounds", files, found)
        if adopt:
            _adopt(data, found.rounds, FLEXIBLE_ROUNDS if flexible else ROUNDS_AS_GIVEN)


@command.command()
def undo(context: typer.Context) -> None:
    """Go back to the rounds, and the policy, from before the last adoption."""
    from roundsman_stream.stored_rounds import undo_adoption

    with city_data(context) as data:
        undo_adoption(data, BY)
        rounds, policy = _in_force(data), data.settings.planner.policy
    note(f"The city has {counted(len(rounds), 'round')}, and the policy {policy}.")


def _in_force(data: "CityData") -> tuple["Round", ...]:
    from roundsman_domain.rounds import rounds_in_force
    from roundsman_stream.stored_rounds import adopted_rounds

    return rounds_in_force(data.register, adopted_rounds(data).rounds)


def _adopt(data: "CityData", rounds: Sequence["Round"], policy: str | None) -> None:
    from roundsman_stream.stored_rounds import adopt

    if adopt(data, rounds, BY, policy):
        policy = data.settings.planner.policy
        note(f"Adopted {counted(len(rounds), 'round')}; the policy is {policy}. `rounds undo` goes back.")
    else:
        note("These are the city's rounds already.")


def _show(rounds: Sequence["Round"], as_json: bool) -> None:
    if as_json:
        print_json([one.model_dump(mode="json", exclude_none=True) for one in rounds])
    elif rounds:
        print_table(
            ["Round", "Day", "Week", "Shift", "Truck", "Bins", "km", "Hours"],
            (
                [
                    *(one.id, one.day.title(), one.week, one.shift, one.vehicle, len(one.bin_ids)),
                    *(one.km and f"{one.km:.1f}", one.minutes and f"{one.minutes / 60:.1f}"),
                ]
                for one in rounds
            ),
        )
