"""Plain tables with one header row. `records` finds the columns by name, and `distinct` reads
each. `total_rows` sets a row of totals aside.
"""
