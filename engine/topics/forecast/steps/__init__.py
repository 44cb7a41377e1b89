"""`series` fits each population, `future_disability` carries surveys on, `tables` projects, and
`backtest` scores.
"""
