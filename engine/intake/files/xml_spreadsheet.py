"""XML Spreadsheet 2003, which .Stat sites and others send under the name of Excel."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...errors import InputError
from ...excel.package.size_limits import check_cells
from .grid import Grid, Span

NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"


def is_xml_spreadsheet(text: str) -> bool:
    return NAMESPACE in text[:4000] and "Workbook" in text[:4000] and "<html" not in text[:4000]


def xml_grids(name: str, text: str) -> list[Grid]:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, encoding="utf-8")
    try:
        root = etree.fromstring(text.lstrip().encode(), parser)
        return [_grid(name, sheet) for sheet in root.iter("{*}Worksheet")]
    except InputError:
        raise
    except (etree.XMLSyntaxError, ValueError):
        raise InputError(
            f"{name}: a damaged XML Spreadsheet 2003 file. Download it again."
        ) from None


def _stated(element: Any, attribute: str, default: Any = 0) -> Any:
    return element.get(f"{{{NAMESPACE}}}{attribute}") or element.get(attribute) or default


def _placed(elements: Any, span: str) -> Iterator[tuple[int, Any]]:
    """Rows or cells with their positions: each follows the last, unless it states its own."""
    at = 0
    for element in elements:
        at = max(at, int(_stated(element, "Index")) - 1)
        yield at, element
        at += 1 + max(int(_stated(element, span)), 0)


def _grid(name: str, sheet: Any) -> Grid:
    rows: list[list[Any]] = []
    merged: list[Span] = []
    width = 0
    for row, line in _placed(sheet.iter("{*}Row"), "Span"):
        for column, cell in _placed(line.iterfind("{*}Cell"), "MergeAcross"):
            down, across = (max(int(_stated(cell, f"Merge{w}")), 0) for w in ("Down", "Across"))
            if (data := cell.find("{*}Data")) is None:
                continue
            width = max(width, column + across + 1)
            check_cells(name, row + down + 1, width)
            if down or across:
                merged.append(((row, column), (row + down, column + across)))
            value = "".join(data.itertext())
            rows += [[] for __ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column - len(rows[row]))
            is_number = _stated(data, "Type") == "Number" and value.strip()
            rows[row].append(float(value) if is_number else value)
    grid = Grid.of_rows(_stated(sheet, "Name", ""), rows)
    grid.merged, grid.is_percent = merged, lambda row, column: None
    return grid
