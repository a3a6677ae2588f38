"""The command line. Each command is one module, which imports what is slow only when it runs."""

import importlib
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from roundsman.logs import log_for_a_command

COMMANDS = {
    "Get started": ("demo", "init", "example", "check", "import_", "roads"),
    "Plan": ("bins", "plan", "calendar", "pickups", "rounds", "export", "sectors"),
    "Run": ("up", "run", "health", "simulate", "users", "devices", "rejects"),
    "Keep the data": ("imports", "corrections", "backup", "restore", "move"),
    "Measure": ("report", "compare", "advise", "tune", "backtest", "uncertainty"),
}


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"roundsman {version('roundsman')}")
        raise typer.Exit


def _select_city(
    context: typer.Context,
    city: Annotated[Path, typer.Option("-C", "--city", metavar="DIR", help="The city's folder.")] = Path(),
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log in detail.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Tells waste trucks which bins to empty, in what order, and changes its mind when the day does."""
    context.obj = city
    log_for_a_command(verbose)


def build_app(wanted: list[str]) -> typer.Typer:
    """Loads the commands named in `wanted`, or all if it names none."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_select_city)
    modules = [(panel, name) for panel, names in COMMANDS.items() for name in names]
    for panel, name in [entry for entry in modules if entry[1].rstrip("_") in wanted] or modules:
        command = importlib.import_module(f"{__name__}.{name}").command
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel)
        else:
            app.command(name.rstrip("_"), rich_help_panel=panel)(command)
    return app


def main() -> None:
    try:
        build_app(sys.argv[1:])(prog_name="roundsman")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        from roundsman_domain.errors import InputError, RoundsmanError

        if not isinstance(error, RoundsmanError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
