"""From a file to a Tidy table: one row for each population and age.

- files: open the file as grids of cells
- by_age: read an office's table of figures by age, in any layout
- records: read a plain table, such as one row for each person
- several: many files as one table; readings: choose among ways to read one; unusable: set a
  population aside
- cells: what one cell says, for all of these
- tidy: what a command asks for, and what it gets
"""
