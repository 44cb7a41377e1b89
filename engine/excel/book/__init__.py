"""A Book: all that is needed to write or check a workbook.

A Column declares one quantity and its formula, a Spec the columns of a table, and a Table joins a
Spec to NumPy's values (declare, book). `formula` turns the declarations into A1 formulas at their
`places`. `variant`, `aliases` and `revise` rewrite a finished Book.
"""
