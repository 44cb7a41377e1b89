"""The parts of an xlsx file. A part that is not edited is written back byte for byte."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, NoReturn, TypeAlias
from urllib.parse import unquote

from lxml import etree

from ...errors import InputError

Element: TypeAlias = Any  # lxml has no types of its own

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
KINDS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
RELATION_ID = f"{{{KINDS}}}id"
RELATIONS = "http://schemas.openxmlformats.org/package/2006/relationships"
TYPES = "{http://schemas.openxmlformats.org/package/2006/content-types}"
TYPES_PART = "[Content_Types].xml"
LARGEST = 2**31  # bytes, unpacked


@dataclass(frozen=True)
class Relation:
    id: str
    kind: str  # the last word of its type, such as "worksheet"
    part: str


def parse(data: bytes) -> Element:
    """Entities are never expanded, and nothing is fetched."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True)
    return etree.fromstring(data, parser)


def tag(element: Element) -> str:
    """An element's name without its namespace; "" for a comment."""
    return element.tag.rpartition("}")[2] if isinstance(element.tag, str) else ""


def put(parent: Element, element: Element, order: Sequence[str]) -> Element:
    """Insert an element where the format's `order` wants it."""
    later = order[order.index(tag(element)) + 1 :]
    following = next((other for other in parent if tag(other) in later), None)
    parent.insert(len(parent) if following is None else parent.index(following), element)
    return element


def child(parent: Element, name: str, order: Sequence[str]) -> Element:
    """The child of this name, which is made if there is none."""
    found = parent.find(MAIN + name)
    return put(parent, parent.makeelement(MAIN + name), order) if found is None else found


def append(parent: Element, element: str, /, **attributes: object) -> Element:
    values = {name: str(value) for name, value in attributes.items()}
    return etree.SubElement(parent, element, values)


class Package:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self._roots: dict[str, Element] = {}
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                entries = [entry for entry in archive.infolist() if not entry.is_dir()]
                if sum(entry.file_size for entry in entries) > LARGEST:
                    raise InputError(f"{name}: too large to fill. Copy the counts to a new file.")
                self._parts = {entry.filename: archive.read(entry) for entry in entries}
        except (InputError, MemoryError):
            raise
        except Exception:  # zipfile and zlib raise many kinds
            self.damaged("it cannot be unpacked")
        self._spelling = {part.lower(): part for part in self._parts}  # the format ignores case
        if len(self._spelling) < len(entries):
            self.damaged("two of its parts have one name")

    def damaged(self, why: str) -> NoReturn:
        raise InputError(
            f"{self.name}: the workbook is damaged ({why}). Open it and save it again as .xlsx."
        )

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._spelling

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._parts))

    def __getitem__(self, part: str) -> bytes:
        if part not in self:
            self.damaged(f"it lacks {part}")
        part = self._spelling[part.lower()]
        if part in self._roots:
            tree = self._roots[part].getroottree()
            return bytes(
                etree.tostring(tree, xml_declaration=True, encoding="UTF-8", standalone=True)
            )
        return self._parts[part]

    def __setitem__(self, part: str, content: bytes | Element) -> None:
        part = self._spelling.setdefault(part.lower(), part)
        self._roots.pop(part, None)
        self._parts[part] = content if isinstance(content, bytes) else b""
        if not isinstance(content, bytes):
            self._roots[part] = content

    def read(self, part: str) -> Element:
        """A part's root element. Changes to it are kept only if it is assigned back."""
        if (root := self._roots.get(self._spelling.get(part.lower(), ""))) is not None:
            return root
        try:
            root = parse(self[part])
        except etree.XMLSyntaxError:
            self.damaged(f"{part} is not well formed")
        if root.getroottree().docinfo.doctype:
            self.damaged(f"{part} declares a document type")
        return root

    def edit(self, part: str) -> Element:
        self[part] = root = self.read(part)
        return root

    def relations(self, part: str, *kinds: str) -> list[Relation]:
        """What a part refers to inside the package; part "" is the package itself."""
        if _relations_of(part) not in self:
            return []
        found = []
        for element in self.read(_relations_of(part)).iterfind(f"{{{RELATIONS}}}Relationship"):
            kind, target = element.get("Type", "").rpartition("/")[2], element.get("Target", "")
            if element.get("TargetMode") != "External" and (kind in kinds or not kinds):
                path = posixpath.join("/", posixpath.dirname(part), target)
                path = posixpath.normpath(path).lstrip("/")
                found.append(
                    Relation(element.get("Id"), kind, path if path in self else unquote(path))
                )
        return found

    def add(self, owner: str, kind: str, pattern: str, type: str, data: bytes) -> Relation:
        """A new part, named by the first free number in `pattern`, that `owner` refers to."""
        names = map(pattern.format, count(1))
        part = next(name for name in names if not (name in self or _relations_of(name) in self))
        types = self._types_without(part)
        self[part] = data
        append(types, TYPES + "Override", PartName=f"/{part}", ContentType=type)
        if _relations_of(owner) not in self:
            self[_relations_of(owner)] = f'<Relationships xmlns="{RELATIONS}"/>'.encode()
        root = self.edit(_relations_of(owner))
        used = {element.get("Id") for element in root.iterfind("*")}
        key = next(f"rId{number}" for number in count(1) if f"rId{number}" not in used)
        target = posixpath.relpath(f"/{part}", "/" + posixpath.dirname(owner))
        append(root, f"{{{RELATIONS}}}Relationship", Id=key, Type=f"{KINDS}/{kind}", Target=target)
        return Relation(key, kind, part)

    def remove(self, owner: str, relation: Relation) -> None:
        """Drop a relation and, unless another part needs it, its part and what that alone uses."""
        root = self.edit(_relations_of(owner))
        root[:] = [element for element in root if element.get("Id") != relation.id]
        part = relation.part.lower()
        if any(other.part.lower() == part for user in self for other in self.relations(user)):
            return
        for below in self.relations(part):
            self.remove(part, below)
        for name in (part, _relations_of(part)):
            spelt = self._spelling.pop(name, "")
            self._parts.pop(spelt, None)
            self._roots.pop(spelt, None)
        self._types_without(part)

    def _types_without(self, part: str) -> Element:
        types = self.edit(TYPES_PART)
        types[:] = [t for t in types if (t.get("PartName") or "").lower() != f"/{part.lower()}"]
        return types

    def is_edited(self, part: str) -> bool:
        return self._spelling.get(part.lower()) in self._roots

    def to_bytes(self) -> bytes:
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as archive:
            for part in self:
                archive.writestr(zipfile.ZipInfo(part), self[part], zipfile.ZIP_DEFLATED)
        return file.getvalue()


def _relations_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")
