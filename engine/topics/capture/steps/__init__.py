"""For the `strata` that have the same lists: `overlap`, `loglinear`, then `model_choice`. `groups`
puts them in one book.
"""
