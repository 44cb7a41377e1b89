"""`completeness` and `population` gather each command's inputs, with the `facts` of each
population, `yearly` figures and an `intercensal` series.
"""
