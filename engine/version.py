"""The program's version, and that of the workbooks it writes."""

VERSION = "0.1.0"

# Raised once for each release that changes a formula, a column or the recipe. Each such change
# has its line in shared/history.py.
FORMAT_VERSION = 3
