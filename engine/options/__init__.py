"""The options that several commands share, and how any is declared. No NumPy, so --help is
quick.
"""
