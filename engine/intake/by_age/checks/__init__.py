"""What a long table's figures show. `evidence` weighs their units, and `ranges` their size.
`totals` checks the printed totals against the `groups` that are used, and `zeros` settles dashes
and gaps. `kept` runs those three, which share a `sifting`.
"""
