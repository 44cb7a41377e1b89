"""A `study` goes to `growth_balance` (with its `lines`) or `adair_lopez`. A series has
`intercensal` before that and `intercensal_corrections` after. `projection` serves `population`.
"""
