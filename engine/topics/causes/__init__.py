"""`causes`: the quality of deaths by ICD-10 code, their redistribution, and rates by cause."""
