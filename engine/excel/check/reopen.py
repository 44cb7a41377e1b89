"""Find a halebook workbook's recipe and columns again, by their defined names."""

from __future__ import annotations

import io
import json
import zipfile
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ...blocks import Array
from ...errors import InputError
from ...text import _
from ...version import FORMAT_VERSION
from ..book.cells import is_number, quote
from ..book.places import Place, defined_name
from ..package.size_limits import read_bytes
from ..write.pages import FORMAT_NAME, RECIPE_NAME
from .live import LiveBook
from .saved import SavedValues


def is_halebook(path: Path) -> bool:
    """Whether a file is a workbook that halebook wrote, even if it has been edited since."""
    try:
        with zipfile.ZipFile(path) as package, package.open("xl/workbook.xml") as part:
            return RECIPE_NAME.encode() in part.read(2**24)
    except Exception:  # whatever is wrong with the file, the general reader will name it
        return False


def is_strict(data: bytes) -> bool:
    with suppress(Exception), zipfile.ZipFile(io.BytesIO(data)) as package:
        return b"purl.oclc.org/ooxml/spreadsheetml" in package.open("xl/workbook.xml").read(2**12)
    return False


class Reopened:
    """A halebook workbook, perhaps edited, recalculated from its inputs."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.data = read_bytes(path)
        if is_strict(self.data):
            raise InputError(
                _(
                    "{file}: it is saved as Strict Open XML, whose formulas halebook cannot "
                    "follow. Save it as an ordinary Excel Workbook (.xlsx).",
                    file=path,
                )
            )
        try:
            self.live = LiveBook(self.data, lazy=True)
            names = self.live.names
        except Exception:  # formualizer has no one class for a file it cannot load
            raise InputError(
                _(
                    "{file}: not an xlsx workbook, or a damaged one. Save it again as .xlsx.",
                    file=path,
                )
            ) from None
        if not {FORMAT_NAME, RECIPE_NAME} <= names.keys():
            raise InputError(
                _(
                    "{file}: not a halebook workbook, or its Notes sheet was deleted. Give a "
                    "workbook that halebook wrote.",
                    file=path,
                )
            )
        self.format, self.recipe = self._format(), self._recipe()

    def _format(self) -> int:
        version = self.live.values(self.live.names[FORMAT_NAME])[0]
        if version not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                _(
                    "{file}: its format is {version}, and this halebook reads up to "
                    "{format_version}. Upgrade halebook.",
                    file=self.path,
                    version=version,
                    format_version=FORMAT_VERSION,
                )
            )
        return int(version)

    def _recipe(self) -> dict[str, Any]:
        place = self.live.names[RECIPE_NAME]
        try:
            recipe = json.loads(self.live.values(place)[0])
            if not {"model", "options", "inputs", "ranges", "seal"} <= recipe.keys():
                raise ValueError
        except (TypeError, ValueError, AttributeError):
            raise InputError(
                _(
                    "{file}, {sheet}!{cell}: the recipe has been changed. Copy that cell back "
                    "from the workbook as it was written.",
                    file=self.path,
                    sheet=place.sheet,
                    cell=place.cell(),
                )
            ) from None
        return dict(recipe)

    def find(self, table: str, column: str) -> Place | None:
        return self.live.names.get(defined_name(table, column).lower())

    def place(self, table: str, column: str) -> Place:
        place = self.find(table, column)
        if place is None:
            raise InputError(
                _(
                    "{file}: the name {column} or its cells were deleted. Restore them, or "
                    "write the workbook again.",
                    file=self.path,
                    column=defined_name(table, column),
                )
            )
        return place

    def values(self, table: str, column: str) -> Array:
        return self.live.values(self.place(table, column))

    def table_values(self, place: Place) -> Array:
        """An input column down to the sheet's last row, as people type below a template's end."""
        end = self._saved.height(place.sheet)
        return self.live.values(replace(place, rows=max(place.rows, end - place.row)))

    @cached_property
    def _saved(self) -> SavedValues:
        return SavedValues(self.data)

    def options(self, settings: str = "settings") -> dict[str, Any]:
        """The options it was made with, and over them whatever its Settings now hold."""
        options = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in self.recipe["options"].items()
        }
        for name in self.recipe["inputs"].get("settings", {}).get("columns", ()):
            place = self.find(settings, name) or self.place("settings", name)
            value = self.live.values(place)[0]
            low, high, *words = self.recipe["ranges"][name]
            if value not in words and not (is_number(value) and low <= value <= (high or value)):
                wanted = f"from {low:g} to {high:g}" if high else f"of {low:g} or more"
                raise InputError(
                    f"{self.path}, {place.sheet}!{place.cell()}: {name} is {quote(value)}. "
                    f"Type {' or '.join([*words[:1], 'a number ' + wanted])}."
                )
            options[name] = value
        return options
