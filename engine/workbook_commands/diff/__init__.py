"""`diff`: `job` compares two workbooks of ours by column name. For others, `sheet_changes` matches
rows by what they hold, and `foreign` gives the effect on their life tables.
"""
