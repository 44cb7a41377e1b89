"""Checking a workbook of ours. `check` compares a fresh recalculation (`live`) with NumPy on every
write. For a file that has come back, `reopen` finds its recipe, `tampering` the cells that are not
as written, and `changes` what differs from another version.
"""
