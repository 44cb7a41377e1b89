"""The `alternatives` that a study is rerun under, and its blank `study_template`."""
