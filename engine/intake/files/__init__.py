"""A file as grids of cells: `folders` lists the files, `archives` unpacks one, `files` tells its
kind, the module for that kind reads it, and `grid` holds it. Last, `published` puts the layout of a
standard source into plain words.
"""
