"""A file as grids of cells: `files` tells its kind, `workbooks` or `decoding` and `text_files` read
it, and `grid` holds it.
"""
