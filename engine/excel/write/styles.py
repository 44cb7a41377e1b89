"""The workbook's look."""

from __future__ import annotations

from typing import Any

from ..book.declare import Role

INK = "#1F3864"
PALETTE = ("#1F4E79", "#C55A11", "#2E7D5B", "#7B4FA0", "#A88400", "#3D9BD1", "#A23B57", "#6B6B6B")

Look = dict[str, Any]

# Each role differs by more than colour: inputs are boxed and stored results are italic.
LOOKS: dict[str | Role, Look] = {
    Role.INPUT: {
        "font_color": "#0000CC",
        "bg_color": "#FFF9DB",
        "border": 1,
        "border_color": "#C9BE8A",
        "locked": False,
    },
    Role.FORMULA: {},
    Role.STORED: {"italic": True, "bg_color": "#ECECEC", "font_color": "#333333"},
    Role.FIXED: {},
    "title": {"bold": True, "font_size": 16, "font_color": INK},
    "heading": {"bold": True, "font_size": 12, "font_color": INK},
    "plain": {},
    "small": {"font_color": "#595959", "font_size": 10},
    "quiet": {"font_color": "#595959", "indent": 1},
    "warning": {"font_color": "#9C2A00"},
    "alarm": {"font_color": "#9C0006", "bg_color": "#FFC7CE", "bold": True},
    "loud": {"font_color": "#C00000", "bold": True},
    "unseen": {"font_color": "#FFFFFF"},
    "finding": {"bold": True, "font_size": 12, "valign": "vcenter"},
    "link": {
        "font_color": "#0B5CAD",
        "underline": 1,
        "valign": "top",
        "bottom": 1,
        "bottom_color": "#D9D9D9",
    },
    "header": {
        "bold": True,
        "font_color": "#FFFFFF",
        "bg_color": INK,
        "text_wrap": True,
        "valign": "top",
        "right": 1,
        "right_color": "#FFFFFF",
    },
    "listing": {"text_wrap": True, "valign": "top", "bottom": 1, "bottom_color": "#D9D9D9"},
    "subheader": {"bold": True, "bg_color": "#DDE3EF", "font_color": INK},
}
NEW_BLOCK: Look = {"top": 1, "top_color": "#8C8C8C"}


class Styles:
    """Makes each xlsxwriter format once."""

    def __init__(self, workbook: Any, right_to_left: bool) -> None:
        self._workbook = workbook
        self._order = {"reading_order": 2} if right_to_left else {}
        self._made: dict[object, Any] = {}

    def __call__(self, look: str | Role, **more: Any) -> Any:
        key = (look, *sorted(more.items()))
        if key not in self._made:
            # Numbers keep their own order, or a minus sign would trail them.
            order = self._order if "num_format" not in more or "indent" in more else {}
            order = {} if look in ("alarm", "loud", "unseen") else order
            self._made[key] = self._workbook.add_format({**LOOKS[look], **order, **more})
        return self._made[key]
