"""The program's version, and that of the workbooks it writes."""

VERSION = "0.1.0"

# Raise this when a released workbook would no longer verify: a changed formula, name or recipe.
FORMAT_VERSION = 1
