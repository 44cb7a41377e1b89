"""`halebook app`. It is not in the catalogue, as it takes no input and returns no Result."""

from __future__ import annotations

from typing import Annotated

import typer

from ..errors import InputError
from .overview import HELP, PAGE


def start_page(words: list[str]) -> None:
    program = typer.Typer(
        add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
    )
    program.command(help=PAGE, context_settings={"help_option_names": HELP})(_serve)
    program(words, prog_name="halebook app", windows_expand_args=False)


def _serve(
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="The port; 0 takes any free one.")
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the page's address.")
    ] = False,
) -> None:
    from ..app.serve import serve  # this brings in Flask and pandas
    from . import printing
    from .run import BAD_INPUT

    try:
        serve(port, not no_browser)
    except InputError as error:
        printing.errors(error.faults)
        raise typer.Exit(BAD_INPUT) from None
