"""A task and its options as a small file, to be dropped with next year's data."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path

from .. import catalogue
from ..errors import InputError
from ..excel.package.size_limits import read_bytes
from ..options.declare import Command
from ..text import _
from . import forms

HEADING = "# Answers for halebook's page. Drop this on it with next year's file.\n"


def is_answers(name: str) -> bool:
    return name.lower().endswith(".toml")


def written(command: Command | None, values: Mapping[str, str], files: Collection[str]) -> str:
    """Her choices as TOML: not files, which change, nor a doubt overruled for this one."""
    if command is None:
        return HEADING
    kept = {"command": command.name} | {
        field.name: field.value
        for field in forms.sections(command, values)[""]
        if field.value and field.name != "accept"
        if field.value.split(forms.APART)[0] not in files
    }
    lines = (f"{name} = {json.dumps(value, ensure_ascii=False)}\n" for name, value in kept.items())
    return HEADING + "".join(lines)


def loaded(path: Path) -> tuple[str | None, dict[str, str]]:
    """The task, and the options as they would be typed. `read --save` names no task."""
    refusal = InputError(_("{file}: these are not answers that halebook saved.", file=path.name))
    try:
        saved = tomllib.loads(read_bytes(path).decode("utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError):
        raise refusal from None
    task = str(saved.pop("command", "read"))
    if task not in catalogue.MODULES or saved.keys() - forms.options_of(catalogue.command(task)):
        raise refusal
    return None if task == "read" else task, {n: forms.as_text(v) for n, v in saved.items()}
