"""The `relations` between a life table's columns, the `inference` of a table's conventions, and its
`recomputation`.
"""
