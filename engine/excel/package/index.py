"""The workbook part of a package: its list of sheets and its defined names."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import count

from .package import MAIN, RELATION_ID, TYPES, TYPES_PART, Element, Package, Relation, append, child

ORDER = (
    *("fileVersion", "fileSharing", "workbookPr", "workbookProtection", "bookViews", "sheets"),
    *("functionGroups", "externalReferences", "definedNames", "calcPr", "oleSize"),
    *("customWorkbookViews", "pivotCaches", "smartTagPr", "smartTagTypes", "webPublishing"),
    *("fileRecoveryPr", "webPublishObjects", "extLst"),
)
OFFICE = "application/vnd.openxmlformats-officedocument."
PLAIN = OFFICE + "spreadsheetml.sheet.main+xml"
WITH_MACROS = "application/vnd.ms-excel.sheet.macroEnabled.main+xml"


@dataclass(eq=False)
class Tab:
    name: str
    relation: Relation
    element: Element

    @property
    def part(self) -> str:
        return self.relation.part


@dataclass
class Name:
    name: str
    formula: str
    scope: Tab | None
    attributes: dict[str, str]


class Index:
    """Change `tabs` and `names` freely, then `save`."""

    def __init__(self, package: Package) -> None:
        self.package = package
        main = package.relations("", "officeDocument")
        if len(main) != 1:
            package.damaged("it has no workbook part")
        self.part = main[0].part
        self.root = package.read(self.part)
        relations = {relation.id: relation for relation in package.relations(self.part)}
        sheets = self.root.findall(f"{MAIN}sheets/{MAIN}sheet")
        if not sheets or not all(
            sheet.get(RELATION_ID) in relations and sheet.get("name") for sheet in sheets
        ):
            package.damaged("its list of sheets is broken")
        self.tabs = [Tab(one.get("name"), relations[one.get(RELATION_ID)], one) for one in sheets]
        self._before = {str(number): tab for number, tab in enumerate(self.tabs)}
        self.names = [self._name(element) for element in self.root.iter(MAIN + "definedName")]

    def _name(self, element: Element) -> Name:
        attributes = dict(element.attrib)
        scope = attributes.pop("localSheetId", None)
        if scope is not None and scope not in self._before:
            self.package.damaged("a defined name belongs to no sheet")
        name = attributes.pop("name", "")
        return Name(name, element.text or "", self._before.get(scope), attributes)

    def __getitem__(self, sheet: str) -> Tab:
        return next(tab for tab in self.tabs if tab.name.lower() == sheet.lower())

    @property
    def worksheets(self) -> list[Tab]:
        return [tab for tab in self.tabs if tab.relation.kind == "worksheet"]

    def setting(self, element: str, attribute: str) -> str | None:
        found = self.root.find(MAIN + element)
        return None if found is None else found.get(attribute)

    @property
    def _type(self) -> Element:
        for element in self.package.edit(TYPES_PART).iterfind(TYPES + "Override"):
            if element.get("PartName", "").lower() == f"/{self.part.lower()}":
                return element
        return append(self.package.edit(TYPES_PART), TYPES + "Override", PartName=f"/{self.part}")

    @property
    def has_macros(self) -> bool:
        """Whether the file must be called .xlsm: Excel opens neither kind under the other name."""
        macros = self.package.relations(self.part, "vbaProject")
        return bool(macros) or "macroEnabled" in self._type.get("ContentType", "")

    def add(self, name: str, data: bytes, after: Tab | None = None) -> Tab:
        type = OFFICE + "spreadsheetml.worksheet+xml"
        made = self.package.add(self.part, "worksheet", "xl/worksheets/sheet{}.xml", type, data)
        used = [tab.element.get("sheetId", "") for tab in (*self.tabs, *self._before.values())]
        number = max((int(text) for text in used if text.isdecimal()), default=0) + 1
        element = append(child(self.root, "sheets", ORDER), MAIN + "sheet", name=name)
        element.set("sheetId", str(number))
        element.set(RELATION_ID, made.id)
        tab = Tab(name, made, element)
        self.tabs.insert(self.tabs.index(after) + 1 if after else len(self.tabs), tab)
        return tab

    def remove(self, tab: Tab) -> None:
        self.package.remove(self.part, tab.relation)
        self.tabs.remove(tab)
        self.names = [name for name in self.names if name.scope is not tab]

    def taken_names(self) -> dict[str, str]:
        """The workbook's defined names and its tables', which share one space, by lower case."""
        tables = (
            r.part for tab in self.worksheets for r in self.package.relations(tab.part, "table")
        )
        roots = map(self.package.read, tables)
        names = [root.get(key, "") for root in roots for key in ("name", "displayName")]
        return {name.lower(): name for name in (*names, *(name.name for name in self.names))}

    def save(self) -> None:
        """Sheets are referred to by their position, so those references are numbered anew."""
        self._type.set("ContentType", WITH_MACROS if self.has_macros else PLAIN)  # no template
        position = {tab: str(number) for number, tab in enumerate(self.tabs)}
        for tab in self.tabs:
            tab.element.set("name", tab.name)
        child(self.root, "sheets", ORDER)[:] = [tab.element for tab in self.tabs]
        for view in self.root.iter(MAIN + "workbookView"):
            for attribute in {"activeTab", "firstSheet"} & set(view.attrib):
                before = self._before.get(view.get(attribute))
                view.set(attribute, position.get(before, "0") if before else "0")
        views = child(self.root, "bookViews", ORDER)
        if not len(views):  # every sheet's view refers to one
            append(views, MAIN + "workbookView")
        listed = child(self.root, "definedNames", ORDER)
        listed[:] = []
        for name in self.names:
            scope = {"localSheetId": position[name.scope]} if name.scope else {}
            element = append(listed, MAIN + "definedName", name=name.name, **scope)
            element.attrib.update(name.attributes)
            element.text = name.formula
        self.package[self.part] = self.root


def free_name(wanted: str, taken: set[str]) -> str:
    """A sheet name that is not among `taken`, which are in lower case, and which it joins."""
    others = (f"{wanted[:26].rstrip()} ({number})" for number in count(2))
    name = wanted
    while name.lower() in taken:
        name = next(others)
    taken.add(name.lower())
    return name
