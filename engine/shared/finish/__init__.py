"""From a book as its topics declare it to the book that is written, since format 2.

Topics declare each formula with the guard that it would need on its own. `passes` then runs, in
order: `summary` (the finding), `input_checks` (find bad input where it enters), `bare` (drop the
guards which that makes idle), `shortcuts` (no copy of a copy), `workings` (fewer sheets), `gate`
(no result from bad input) and `chart_feeds`. `syntax` and `slots` are their tools.
`one_per` serves the option of that name.
"""
