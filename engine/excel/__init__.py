"""Workbooks, with no demography. Each part imports only those after it.

- foreign: anyone's workbook, as cells and formulas
- patch: add our sheets to a workbook that exists, and leave the rest as it is
- check: recalculate a workbook of ours, and compare it with its Book
- write: lay a Book out, and write it
- package: the xlsx file itself, its addresses, and the engines that load it
- book: declarations, and the Book that joins them to NumPy's values
"""
