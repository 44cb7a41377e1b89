"""`death_factor` gives K, known or by `brass`; `child_mortality` brings a survey's rates;
`corrections` applies both.
"""
