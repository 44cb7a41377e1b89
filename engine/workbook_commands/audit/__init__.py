"""`audit`, in order: `own` leaves our own sheets to `verify`. `faults`, `patterns` and `sums` find
what any workbook may have wrong. `ages` and `lines` find columns by age, and `graph` what each
reads; from that `columns` and `roles` recognise life tables. `dependence` says which way a table's
formulas run, and `life_table` checks it with `methods`. `merging` leaves one finding for each
fault, `effects` weighs it, `job` reports and `marking` colours their copy.
"""
