"""Questions about what the input means, which no check of the arithmetic can answer.

`rules` says how one is declared and what becomes of its doubts. `death_rates`, `counts` and `pools`
hold those that any table of counts may raise, and each topic has its own in `inputs/doubts`.
`folding` says once what holds for many populations.
"""
