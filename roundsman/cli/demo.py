from typing import Annotated

import typer


def command(
    days: Annotated[
        float | None,
        typer.Option(min=0, max=3660, help="Stop after so many simulated days. Headless default: 1."),
    ] = None,
    headless: Annotated[
        bool, typer.Option("--headless", help="Serve no page; print a summary and exit.")
    ] = False,
    example: Annotated[str, typer.Option(help="town or villages.")] = "town",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the links.")] = False,
) -> None:
    """Run an invented town with every service, on an accelerated clock."""
    from roundsman.demo import run_demo

    run_demo(example, 1 if headless and days is None else days, headless, not no_browser)
