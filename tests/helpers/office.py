"""An invented office's workbook with one of everything in it, for the tests of fill and diff."""

import io
import struct
import zipfile
import zlib
from xml.sax.saxutils import quoteattr

import xlsxwriter
from support import counts

SHEET = "آمار 'a' & 1400"
REF = "'آمار ''a'' & 1400'!"
OLE = bytes.fromhex("d0cf11e0a1b11ae1")
TOP = 4  # the first row of counts
MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
KINDS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
RELATIONS = (
    '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    f'<Relationship Id="rId1" Type="{KINDS}/pivotCacheDefinition" Target="{{}}"/></Relationships>'
)


def parts(path):
    with zipfile.ZipFile(path) as package:
        return {name: package.read(name) for name in package.namelist()}


def save(path, contents):
    with zipfile.ZipFile(path, "w") as package:
        for name, data in contents.items():
            package.writestr(name, data)
    return path


def picture():
    """A PNG of one pixel."""
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", 1, 1, 8, 0, 0, 0, 0)]
    chunks += [b"IDAT" + zlib.compress(b"\0\x80"), b"IEND"]
    packed = (struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return io.BytesIO(b"\x89PNG\r\n\x1a\n" + b"".join(packed))


def plain_book(path, frame, more=None):
    """A table from A1. `more` is given the workbook and the sheet, to add to them."""
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet("Counts")
        for row, values in enumerate([frame.columns, *frame.itertuples(index=False)]):
            sheet.write_row(row, 0, values)
        if more:
            more(workbook, sheet)
    return path


def rich_book(path):
    frame = counts()
    last = TOP + len(frame) - 1
    with xlsxwriter.Workbook(path) as workbook:
        sheet = workbook.add_worksheet(SHEET)
        sheet.right_to_left()
        sheet.merge_range("A1:D1", "Invented counts", workbook.add_format({"bold": True}))
        sheet.write_row(TOP - 2, 0, frame.columns, workbook.add_format({"bg_color": "#DDEEFF"}))
        for row, values in enumerate(frame.itertuples(index=False), TOP - 1):
            sheet.write_row(row, 0, values, workbook.add_format({"num_format": "0.0###"}))
        sheet.write_comment("C5", "Checked with the registry")
        sheet.conditional_format(f"C{TOP}:C{last}", {"type": "data_bar", "data_bar_2010": True})
        red = {"type": "cell", "criteria": ">", "value": 900}
        red["format"] = workbook.add_format({"font_color": "red"})
        sheet.conditional_format(f"C{TOP}:C{last}", red)
        rule = {"validate": "integer", "criteria": ">=", "value": 0}
        sheet.data_validation(f"B{TOP}:C{last}", rule)
        sheet.add_sparkline("E5", {"range": f"C{TOP}:C{last}"})
        chart = workbook.add_chart({"type": "line"})
        chart.add_series({"values": [SHEET, TOP - 1, 2, last - 1, 2]})
        sheet.insert_chart("F3", chart)
        sheet.insert_image("F20", "logo.png", {"image_data": picture()})
        sheet.insert_textbox("G20", "Provisional")
        sheet.protect("secret")
        summary = workbook.add_worksheet("SUMMARY")
        summary.write("A1", f"=SUM({REF}C{TOP}:C{last})", None, int(frame["deaths"].sum()))
        summary.write("B1", 1000)
        workbook.define_name("Radix", "=SUMMARY!$B$1")
        workbook.add_worksheet("Pivot")
        # Only its bytes matter here: this stands in for a macro project, and is never run.
        workbook.add_vba_project(io.BytesIO(OLE.ljust(1536, b"\0")), is_stream=True)
    return save(path, _with_pivot_table(parts(path), last))


def _with_pivot_table(contents, last):
    def insert(part, before, text):
        contents[part] = contents[part].replace(before.encode(), (text + before).encode(), 1)

    cache, table = "pivotCache/pivotCacheDefinition1.xml", "pivotTables/pivotTable1.xml"
    contents[f"xl/{cache}"] = (
        f'<pivotCacheDefinition {MAIN} refreshOnLoad="1" saveData="0">'
        f'<cacheSource type="worksheet"><worksheetSource ref="C{TOP - 1}:C{last}" '
        f"sheet={quoteattr(SHEET)}/>"
        '</cacheSource><cacheFields count="1"><cacheField name="deaths"><sharedItems/></cacheField>'
        "</cacheFields></pivotCacheDefinition>"
    )
    contents[f"xl/{table}"] = (
        f'<pivotTableDefinition {MAIN} name="Deaths" cacheId="1" dataCaption="Values">'
        '<location ref="A3:A4" firstHeaderRow="1" firstDataRow="1" firstDataCol="0"/>'
        '<pivotFields count="1"><pivotField dataField="1"/></pivotFields><dataFields count="1">'
        '<dataField name="All deaths" fld="0"/></dataFields></pivotTableDefinition>'
    )
    contents["xl/pivotTables/_rels/pivotTable1.xml.rels"] = RELATIONS.format(f"../{cache}")
    contents["xl/worksheets/_rels/sheet3.xml.rels"] = RELATIONS.replace(
        "pivotCacheDefinition", "pivotTable"
    ).format(f"../{table}")
    relation = f'<Relationship Id="rId99" Type="{KINDS}/pivotCacheDefinition" Target="{cache}"/>'
    insert("xl/_rels/workbook.xml.rels", "</Relationships>", relation)
    caches = '<pivotCaches><pivotCache cacheId="1" r:id="rId99"/></pivotCaches>'
    insert("xl/workbook.xml", "</workbook>", caches)
    insert("xl/workbook.xml", "<bookViews>", '<workbookProtection lockStructure="1"/>')
    for part, kind in ((cache, "pivotCacheDefinition"), (table, "pivotTable")):
        type = f"application/vnd.openxmlformats-officedocument.spreadsheetml.{kind}+xml"
        override = f'<Override PartName="/xl/{part}" ContentType="{type}"/>'
        insert("[Content_Types].xml", "</Types>", override)
    return contents
