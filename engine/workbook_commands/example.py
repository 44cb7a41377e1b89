"""`halebook example`: each one is a TOML file in data/examples, beside its input."""

from __future__ import annotations

import tomllib
from collections.abc import Mapping
from typing import Any

import pandas as pd

from .. import catalogue
from ..data import DATA
from ..errors import InputError
from ..excel.book.book import Book
from ..options.declare import FILE, offered, settle
from ..shared.api import public
from ..shared.job import Inputs, Job
from ..shared.result import Result
from ..text import _
from .options.example import COMMAND, ExampleOptions

FOLDER = DATA / "examples"


def examples() -> dict[str, dict[str, Any]]:
    return {
        path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted(FOLDER.glob("*.toml"))
    }


@public(COMMAND)
def example(name: str | None = None, **options: Any) -> Result:
    """A worked example's Result; without a name, table `examples` lists them."""
    settle(ExampleOptions, options)
    known = examples()
    if name is None:
        rows = [(key, entry["command"], entry["about"]) for key, entry in known.items()]
        return Result({"examples": pd.DataFrame(rows, columns=["name", "command", "about"])})
    if name not in known:
        raise InputError(f'There is no example "{name}". Choose from: {", ".join(known)}.')
    book, inputs, job = example_book(name, options)
    return job.result(book, inputs)


def example_book(name: str, options: Mapping[str, Any]) -> tuple[Book, Inputs, Job[Any]]:
    entry = examples()[name]
    job = catalogue.job(entry["command"])
    assert job is not None
    takes = offered(job.command.options)
    given = {
        k: FOLDER / v if takes[k][1].kind is FILE else v
        for k, v in entry.get("options", {}).items()
    }
    given |= {key: value for key, value in options.items() if value is not None}
    inputs, settled = job.gather(FOLDER / entry["input"], given, None)
    book = job.book(inputs, settled, [_(entry["source"])])
    book.whose = given.get("title") or _(entry["title"])
    book.purpose = _(entry["about"])
    return book, inputs, job
