"""`diseases` reads the table, `deaths` and `population` join second files, and `order` sorts it for
the sums.
"""
