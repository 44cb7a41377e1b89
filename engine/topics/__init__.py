"""One subject in each folder, all with the same rooms. Each imports only those after it.

- job: the public function and JOB
- report: summaries, warnings and charts
- steps: join methods to sheets, a table at a time
- inputs: read and check
- methods, in NumPy, and sheets, as formulas: the two entries, which never import each other
- options: the command and its flags
"""
