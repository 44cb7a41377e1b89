"""Odd layouts, put in order before a sheet is split into blocks. Each step gives back a grid in
which every figure can still be traced to its cell in the file.
"""
