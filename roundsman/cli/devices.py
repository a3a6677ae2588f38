"""`roundsman devices`: who may connect to the city's Mosquitto."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from roundsman.cli.common import (
    BY,
    AsJson,
    city_data,
    city_settings,
    note,
    print_json,
    print_table,
    put_on_record,
)

command = typer.Typer(no_args_is_help=True, help="Broker logins for bins, trucks, facilities and networks.")

Topics = list[str] | None


class ListedKind(StrEnum):
    BINS = "bins"
    VEHICLES = "vehicles"
    FACILITIES = "facilities"


def _city(context: typer.Context) -> Path:
    """Opens no store, so that a stolen device can be shut out while one is down."""
    city_settings(context)
    return Path(context.obj)


@command.command()
def add(
    context: typer.Context,
    devices: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[KIND/ID]...",
            help="As in bins/b17, vehicles/truck-1, facilities/tip, networks/chirpstack or others/gate.",
        ),
    ] = None,
    every: Annotated[
        list[ListedKind] | None, typer.Option("--all", help="Each of this kind that has no login yet.")
    ] = None,
    publish: Annotated[Topics, typer.Option(metavar="TOPIC", help="It may also publish there.")] = None,
    read: Annotated[Topics, typer.Option(metavar="TOPIC", help="It may also read that.")] = None,
    renew: Annotated[bool, typer.Option("--renew", help="Give a login that exists a new password.")] = False,
    as_json: AsJson = False,
) -> None:
    """Makes logins, and prints their passwords as CSV."""
    from roundsman_domain.errors import InputError
    from roundsman_domain.tables.writing import csv_text
    from roundsman_domain.wording import counted, some
    from roundsman_ingest.broker_logins.devices import add_logins, further_rules

    if not devices and not every:
        raise InputError("devices add", "no device is named", "Name one, as in bins/b17, or use --all bins.")
    rules = further_rules(publish or (), read or ())
    with city_data(context) as data:
        passwords = add_logins(data, devices or (), every or (), rules, renew=renew)
        if passwords:
            data.put_on_record(
                BY, "Made broker logins", counted(len(passwords), "login"), some(passwords, 20)
            )
    if as_json:
        print_json([{"login": login, "password": password} for login, password in passwords.items()])
    else:
        print(csv_text([["login", "password"], *map(list, passwords.items())]), end="")
    note(f"Made {counted(len(passwords), 'password')}. None can be shown again.")


@command.command()
def remove(context: typer.Context, logins: Annotated[list[str], typer.Argument(metavar="LOGIN...")]) -> None:
    """Removes logins. The broker then disconnects them."""
    from roundsman_domain.wording import counted, some
    from roundsman_ingest.broker_logins.devices import remove_logins

    remove_logins(_city(context), logins)
    put_on_record(context, "Removed broker logins", counted(len(logins), "login"), some(logins, 20))
    note("Removed.")


@command.command("list")
def list_(context: typer.Context, as_json: AsJson = False) -> None:
    """Lists the logins, with the topics that each has beyond its own."""
    from roundsman_ingest.broker_logins.files import read_logins

    logins = read_logins(_city(context))
    rows = [(name, login.topics("write"), login.topics("read")) for name, login in logins.items()]
    if as_json:
        print_json([{"login": name, "publish": publish, "read": read} for name, publish, read in rows])
    elif rows:
        print_table(
            ["Login", "Also publishes", "Also reads"],
            ([name, ", ".join(publish), ", ".join(read)] for name, publish, read in rows),
        )
    else:
        note("There are no logins yet. Add one with `roundsman devices add bins/ID`.")
