"""The life table and Sullivan's method, on which other topics build. It has no command of its
own.
"""
