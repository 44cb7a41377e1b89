"""The `summary`, a `publication` with small counts withheld, and the `templates`."""
