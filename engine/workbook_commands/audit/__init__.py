"""`audit`, in order: `own` leaves our own sheets to `verify`. `faults`, `patterns` and `sums` find
what any workbook may have wrong. `ages`, `lines`, `columns` and `roles` recognise life tables,
`dependence` says which way their formulas run, and `life_table` checks them with `methods`. `job`
ranks and reports the findings.
"""
