"""`fill`: `job` chooses between `own`, which renews a workbook of ours, and `office`, which adds
our sheets to someone's. There `links` and `labels` tie our inputs to their cells, and `beside`
shows results on their rows.
"""
