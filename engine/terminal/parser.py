"""The command line, built from the commands' declarations."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from .. import catalogue
from ..options.common import ReadOptions, idle
from ..options.declare import SWITCH, Command, Option, flag, offered
from ..version import VERSION
from .overview import HELP, overview

SECTIONS = ARGUMENTS, OWN, READING, OUTPUT = "Arguments", "Options", "Reading the input", "Output"


def _as_typed(parameters: list[Any]) -> list[Any]:
    """Spare values typer's conversion, which takes 0.1 s to load and leaves ours as they are."""

    def process(parameter: Any, ctx: Any, value: Any) -> Any:
        needed = (parameter.callback and value) or (parameter.required and value is None)
        return type(parameter).process_value(parameter, ctx, value) if needed else value

    for parameter in parameters:
        parameter.process_value = partial(process, parameter)
    return parameters


class _ByTask(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _as_typed(super().get_params(ctx))

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write(overview())


class _InSections(TyperCommand):
    """Lists a command's own options apart from those that all commands share."""

    def get_params(self, ctx: Any) -> list[Any]:
        return _as_typed(super().get_params(ctx))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in SECTIONS}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                title = getattr(parameter, "rich_help_panel", None) or OUTPUT
                sections.setdefault(title, []).append(record)
        for title in sorted(sections, key=lambda title: title in (READING, OUTPUT)):
            if records := sections[title]:
                with formatter.section(title):
                    formatter.write_dl(records)


def _keyword(name: str, kind: Any, option: Any, default: object = None) -> inspect.Parameter:
    annotation = Annotated[kind, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _option(name: str, default: object, option: Option, hidden: bool = False) -> inspect.Parameter:
    """Values stay text here: the job reads them, just as it does when called from Python."""
    kind, section = option.kind, READING if name in offered(ReadOptions) else option.task or OWN
    declare = partial(typer.Option, flag(name), rich_help_panel=section, hidden=hidden)
    if kind is SWITCH:
        return _keyword(name, bool | None, declare(help=option.help))
    help = option.help if default in (None, ()) else f"{option.help} [default: {default}]"
    complete = (lambda: list(kind.choices)) if kind.choices else None
    declared = declare(help=help, metavar=kind.metavar, autocompletion=complete)
    return _keyword(
        name, list[str] | None if kind.many or name == "population" else str | None, declared
    )


def _output_options(command: Command) -> list[inspect.Parameter]:
    book = typer.Option("-o", "--output", metavar="FILE.xlsx", help="The workbook to write.")
    csv = typer.Option("--csv", metavar="DIR", help="Also write each table as CSV in this folder.")
    json = typer.Option("--json", help="Print the tables as JSON. A workbook then needs -o.")
    force = typer.Option(
        "--force", help="Replace a file that halebook did not write, or that was saved since."
    )
    plots = typer.Option("--plots", metavar="DIR", help="Also save the charts as SVG and PNG.")
    one_per = typer.Option(
        "--one-per", metavar="COLUMN", help="A workbook for each of its values, in the folder -o."
    )
    has_book = command.writes == "by default"
    return [
        *([_keyword("output", str | None, book)] if command.writes != "never" else []),
        _keyword("csv", str | None, csv),
        *([_keyword("plots", str | None, plots)] if has_book else []),
        *([_keyword("one_per", str | None, one_per)] if has_book and command.takes_tables else []),
        _keyword("json", bool, json, False),
        _keyword("force", bool, force, False),
    ]


def _one_or_list(value: Any) -> Any:
    """Several files reach the job as a list, and one as itself."""
    if not isinstance(value, list | tuple):
        return value
    return value[0] if len(value) == 1 else list(value)


def _callback(command: Command) -> Callable[..., None]:
    arguments = [
        _keyword(
            f"argument{index}",
            list[str] if command.takes_tables else str if argument.required else str | None,
            typer.Argument(metavar=argument.metavar, help=argument.help, rich_help_panel=ARGUMENTS),
            inspect.Parameter.empty if argument.required else None,
        )
        for index, argument in enumerate(command.arguments)
    ]
    options = [_option(name, *declared) for name, declared in offered(command.options).items()]
    options += [_option(name, *declared, True) for name, declared in idle(command.options).items()]
    outputs = _output_options(command)

    def callback(**values: Any) -> None:
        from .run import Output, run  # this brings in pandas, which --help should not wait for

        positional = [_one_or_list(values.pop(argument.name)) for argument in arguments]
        values["population"] = _one_or_list(values.get("population"))
        output = Output(**{item.name: values.pop(item.name) for item in outputs})
        raise typer.Exit(run(command, positional, {k: v for k, v in values.items() if v}, output))

    parameters = [*arguments, *options, *outputs]
    vars(callback)["__signature__"] = inspect.Signature(parameters)
    callback.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return callback


def _version(asked: bool) -> None:
    if asked:
        print(f"halebook {VERSION}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", callback=_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def start(words: list[str]) -> None:
    """Parse and run a command line. Only its own command is built, as building all is slow."""
    app = typer.Typer(
        cls=_ByTask,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": HELP, "max_content_width": 100},
    )
    app.callback()(_root)
    chosen = [name for name in words[:1] if name in catalogue.MODULES]
    for command in map(catalogue.command, chosen or catalogue.MODULES):
        epilog = f"\b\nExample: {command.example}"
        add = app.command(command.name, cls=_InSections, help=command.summary, epilog=epilog)
        add(_callback(command))
    # Windows would otherwise take a * or ? in a label for a pattern of file names.
    app(words, prog_name="halebook", windows_expand_args=False)
