"""Plain tables with one header row. `records` finds the columns by name, and `distinct` reads
each.
"""
