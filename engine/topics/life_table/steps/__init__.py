"""In order: `separation` (the rule for a), `rates`, `prevalence`, then `expectancy`."""
