"""What a spreadsheet lets people type in an input cell."""

from __future__ import annotations

from typing import Any

from ...text import _, translate
from ..book.declare import Valid
from ..book.places import defined_name


def validation(valid: Valid, lang: str) -> dict[str, Any]:
    if valid.listed:
        table, __, column = valid.listed.partition(".")
        return {"validate": "list", "source": "=" + defined_name(table, column)}
    if valid.choices:
        # With a numeric range too, the list is a suggestion and a number is let through.
        strict = valid.low is None
        return {"validate": "list", "source": list(valid.choices), "show_error": strict}
    if valid.low is None:
        return {"validate": "any"}
    if valid.high is None:
        rule = {"criteria": ">=", "value": valid.low}
        message = _("Type a number of {low} or more.", low=valid.low)
    else:
        rule = {"criteria": "between", "minimum": valid.low, "maximum": valid.high}
        message = _("Type a number from {low} to {high}.", low=valid.low, high=valid.high)
    return {"validate": "decimal", **rule, "error_message": translate(message, lang)}
