"""`halebook example`: each one is a TOML file in data/examples, beside its input."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd

from ..commands import commands
from ..commands.declare import FILE, offered, settle
from ..commands.example import COMMAND, ExampleOptions
from ..errors import InputError
from ..excel.book import Book
from ..text import _
from .common.api import public
from .common.model import Inputs, Model
from .common.result import Result

FOLDER = Path(__file__).parents[1] / "data" / "examples"


def catalogue() -> dict[str, dict[str, Any]]:
    return {
        path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted(FOLDER.glob("*.toml"))
    }


@public(COMMAND)
def example(name: str | None = None, **options: Any) -> Result:
    """A worked example's Result; without a name, table `examples` lists them."""
    settle(ExampleOptions, options)
    known = catalogue()
    if name is None:
        rows = [(key, entry["command"], entry["about"]) for key, entry in known.items()]
        return Result({"examples": pd.DataFrame(rows, columns=["name", "command", "about"])})
    if name not in known:
        raise InputError(f'There is no example "{name}". Choose from: {", ".join(known)}.')
    book, inputs, model = example_book(name, options)
    return model.result(book, inputs)


def example_book(name: str, options: Mapping[str, Any]) -> tuple[Book, Inputs, Model[Any]]:
    entry = catalogue()[name]
    command = commands()[entry["command"]]
    takes = offered(command.options)
    given = {
        k: FOLDER / v if takes[k][1].kind is FILE else v
        for k, v in entry.get("options", {}).items()
    }
    given |= {key: value for key, value in options.items() if value is not None}
    job = import_module(f".{command.function}", __package__)
    inputs, settled = job.gather(FOLDER / entry["input"], given)
    book = job.MODEL.book(inputs, settled, [_(entry["source"])])
    book.purpose = _(entry["about"])
    return book, inputs, job.MODEL
