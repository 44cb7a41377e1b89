"""`verify`: `job` rebuilds the Book from the file's inputs, and compares each cell.
`second_opinion` recalculates with another engine.
"""
