"""What every topic uses, in the order of a run.

1. `inputs` reads the files. `matching` and `spelling` find each population in a second file,
   and `joining` and `common_ages` put two on the same ages. `earlier` carries a workbook's
   settings over.
2. `counts`, `populations` and `stack` make labelled tables; `picker` feeds their charts.
3. `job` runs gather and build, and records the recipe. `result` checks and writes.
4. `rebuild` makes a Book again from a file, and `history` takes it back to that file's format.
"""
