"""Writing into a workbook that exists. `add_sheets` puts ours beside someone's own.
`replace_sheets` writes a Book over its earlier version: `own_cells` tells ours from theirs, `moves`
says where each cell goes, `keep_additions` keeps their notes, and `repoint_formulas` mends their
formulas.
"""
