"""A `chain` of probabilities is given, or comes from `panel` and `panel_fit`. With `state_start` it
gives `state_years`. `state_shares` and `panel_sullivan` set the panel's own figures beside them.
"""
