"""The account of how a file was understood, for `halebook read` and a workbook's Notes."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...text import Text, _

NAMED = 12  # things in one line


def some(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    return ", ".join(names[:NAMED]) + (f", ... ({len(names):,})" if len(names) > NAMED else "")


@dataclass
class Account:
    ranges: list[tuple[str, str]] = field(default_factory=list)  # sheet and cells
    sources: dict[str, list[str]] = field(default_factory=dict)  # for each column of the result
    headers: dict[str, list[str]] = field(default_factory=dict)  # the words over each measure
    left_out: dict[Text, list[str]] = field(default_factory=dict)  # by reason
    unused: list[str] = field(default_factory=list)  # columns that the user may expect to be used
    figures: list[str] = field(default_factory=list)  # columns and rows of data that are not used
    numeric: set[str] = field(
        default_factory=set
    )  # unnamed columns of figures, which may be labels
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def source(self, name: str, where: str) -> None:
        self.sources.setdefault(name, []).append(where)

    def leave(self, what: str, why: Text) -> None:
        self.left_out.setdefault(why, []).append(what)

    def absorb(self, other: Account) -> None:
        self.ranges += other.ranges
        self.unused += other.unused
        self.figures += other.figures
        self.numeric |= other.numeric
        self.warnings += other.warnings
        self.notes += [note for note in other.notes if note not in self.notes]
        for name, places in other.sources.items():
            self.sources.setdefault(name, []).extend(places)
        for name, words in other.headers.items():
            self.headers.setdefault(name, []).extend(words)
        for why, things in other.left_out.items():
            self.left_out.setdefault(why, []).extend(things)

    def lines(self, columns: list[str], populations: int) -> list[str]:
        """All of it in sentences. `columns` are those of the result."""
        ranges = [f"{sheet}!{cells}" if sheet else cells for sheet, cells in self.ranges]
        lines: list[str] = [
            _("Cells read: {ranges}. Populations: {count}.", ranges=some(ranges), count=populations)
        ]
        lines += [
            _("{name} is from {source}.", name=name, source=some(self.sources[name]))
            for name in columns
            if name in self.sources
        ]
        lines += [
            _("Left out: {what} ({why}).", what=some(things), why=why)
            for why, things in self.left_out.items()
        ]
        return lines + self.notes
