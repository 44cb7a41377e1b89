"""Anyone's workbook: `foreign` loads its cells and formulas, `recalculate` renews their values, and
`headers` finds the words over them.
"""
