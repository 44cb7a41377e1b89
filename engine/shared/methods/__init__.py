"""NumPy that several topics use: rates, age groups, pooling, random draws and years of life
lost.
"""
