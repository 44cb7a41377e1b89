"""`audit`, in order: `own` leaves our own sheets to `verify`. `faults`, `patterns` and `sums` find
what any workbook may have wrong, and `evidence` says which breaks of a pattern are proven. `ages`
and `lines` find columns by age, and `graph` what each reads; from that `columns` and `roles`
recognise life tables. `dependence` says which way a table's formulas run, `life_table` checks it
with `methods`, allowing for `conventions`, and `wording` says what it found. `merging` leaves one
finding for each fault and `effects` weighs it. `examination` runs all that, `job` reports and
`marking` colours their copy.
"""
