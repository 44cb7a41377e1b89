"""`grouping` runs the rest: `deaths` and `population` read the files, `exposure` matches them, and
`classes` sorts each code by the `rules`.
"""
