"""Writing a Book: `pages` says what goes on each sheet, `layout` gives it rows and widths, and
`write` puts it there through `cell_writer`, with its styles, charts and validation.
"""
