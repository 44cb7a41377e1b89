"""What one cell says: a number (`values`), an age (`age_labels`, settled by its neighbours in
`age_runs` and `age_codes`), or words that we know (`vocabulary`, `phrases`).
"""
