"""`roundsman users`: who may sign in to the dashboard or call its API."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from roundsman.cli.common import AsJson, city_data, note, print_json, print_table

if TYPE_CHECKING:
    from roundsman_dashboard.access.accounts import Accounts

command = typer.Typer(no_args_is_help=True, help="Logins, roles and API tokens for the dashboard.")

Name = Annotated[str, typer.Argument(metavar="NAME")]
RoleName = Literal["dispatcher", "driver", "viewer", "sender"]
Vehicle = Annotated[str | None, typer.Option(help="The only truck that a driver may act for.")]


@contextmanager
def _accounts(context: typer.Context) -> Iterator["Accounts"]:
    from roundsman_dashboard.access.accounts import Accounts

    with city_data(context) as data:
        yield Accounts(data)


def _ask_password() -> str:
    """Never an option, which the shell's history and the process list would show."""
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    return sys.stdin.readline().rstrip("\r\n")


@command.command("list")
def list_(context: typer.Context, as_json: AsJson = False) -> None:
    """Lists the users."""
    with _accounts(context) as accounts:
        rows = accounts.listed()
    if as_json:
        print_json(rows)
    elif rows:
        headers = ["Name", "Role", "Truck", "Password", "API token"]
        print_table(
            headers, (["yes" if cell is True else cell or "-" for cell in row.values()] for row in rows)
        )
    else:
        note("There are no users yet. Add one with `roundsman users add NAME --role dispatcher`.")


@command.command()
def add(
    context: typer.Context,
    name: Name,
    role: Annotated[
        RoleName, typer.Option(help="A sender is a machine that may only post events.")
    ] = "viewer",
    vehicle: Vehicle = None,
    no_password: Annotated[bool, typer.Option("--no-password", help="They use a link or a token.")] = False,
) -> None:
    """Adds a user. The password is asked for, or read from standard input."""
    with _accounts(context) as accounts:
        user = accounts.add(name, role, vehicle, None if no_password or role == "sender" else _ask_password)
    note(f"Added {user.name} as {user.role}.")


@command.command()
def change(
    context: typer.Context, name: Name, role: Annotated[RoleName, typer.Option()], vehicle: Vehicle = None
) -> None:
    """Sets a user's role and truck, and signs them out."""
    with _accounts(context) as accounts:
        user = accounts.change(name, role, vehicle)
    note(f"{user.name} is now {user.role}.")


@command.command()
def password(context: typer.Context, name: Name) -> None:
    """Sets a new password, and signs the user out."""
    with _accounts(context) as accounts:
        accounts.set_password(name, _ask_password)
    note("The password is changed.")


@command.command()
def token(
    context: typer.Context,
    name: Name,
    revoke: Annotated[bool, typer.Option("--revoke", help="End the token without making another.")] = False,
) -> None:
    """Prints a new API token with the user's role. Their earlier one ends."""
    with _accounts(context) as accounts:
        if revoke:
            accounts.revoke_token(name)
        else:
            print(accounts.new_token(name))
    note("The token is revoked." if revoke else "Keep it now: it cannot be shown again.")


@command.command()
def link(context: typer.Context, name: Name) -> None:
    """Prints a link that signs the user in once, within 24 hours."""
    with _accounts(context) as accounts:
        print(accounts.new_link(name))


@command.command()
def remove(context: typer.Context, name: Name) -> None:
    """Removes a user with their sessions and token. The record of what they did stays."""
    with _accounts(context) as accounts:
        accounts.remove(name)
    note("The user is removed.")
