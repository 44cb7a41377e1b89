"""The commands that work on files, and know no topic's arithmetic: read, template, example, verify,
explain, fill, diff and audit.
"""
