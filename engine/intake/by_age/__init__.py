"""Tables by age, as offices lay them out. `read` runs the steps in this order.

1. `arranging` puts odd layouts in order. `choose_sheets`, then `panels` and `layout`, split the
   file into blocks: runs of rows of figures.
2. `axes` finds the ages; `header_rows`, `captions`, `row_labels` and `column_labels` the labels.
3. `columns`, `measures` and `units` say what each column holds; `unpivot` makes long rows of it.
4. `long` stacks them, and `figures` reads the numbers.
5. `checks` weighs them against each other and the printed totals, and `ages` finds gaps.
6. `ledger` names the numbers that no step has accounted for.

`account` and `origins` record how the file was understood, and where each figure was, and
`populations` whose it is. All the steps are one attempt, of the several that `readings` may make.
"""
