"""Check the options of offices against the input, and read the reference of a calibration."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

from ....intake.tidy import Faults, Tidy
from ....options.declare import flag
from ....shared.earlier import Earlier
from ...life_table.steps.old_ages import REFERENCE, read_reference
from ..options.life_table import LifeTableOptions

O = TypeVar("O", bound=LifeTableOptions)
CALIBRATED = "reference"  # what `close` holds once its file is read
# Each option, and those that it cannot be combined with.
CLASHES = {
    "borrow": ("close",),
    "close": ("child_mortality", "age_reached"),
    "diseases": ("rolling", "with_total", "survey", "graduate", "state_label"),
    "survey": ("disability", "state_label"),
    "state_label": ("graduate", "borrow", "rolling", "with_total"),
}


def check_clashes(options: LifeTableOptions, faults: Faults, has_diseases: bool = False) -> None:
    def is_given(name: str) -> bool:
        value = getattr(options, name, None)
        return (value is not None and value is not False) or (name == "diseases" and has_diseases)

    for name, others in CLASHES.items():
        for other in (other for other in others if is_given(name) and is_given(other)):
            faults.add(flag(name), f"it cannot be combined with {flag(other)}. Leave one out.")
            faults.stop()


def with_closure(
    table: Tidy, earlier: Earlier, options: O, given: Mapping[str, Any], faults: Faults
) -> tuple[dict[str, Tidy], O]:
    """The reference, if there is one, and options that name it without its file."""
    if options.close is None:
        return {}, options
    if "population" not in table or "qx" in table or "lx" in table:
        faults.add(table.name, "--close works on counts. Give population, with deaths or mx.")
        faults.stop()
    if isinstance(options.close, str) and options.close == "kannisto":
        return {}, options
    source = options.close if given.get("close") is not None else earlier.path
    return {REFERENCE: read_reference(source, table, faults)}, replace(options, close=CALIBRATED)
