"""`verify`: `job` rebuilds the Book from the file's inputs, and compares each cell.
`words` checks headers, titles and warnings. `second_opinion` recalculates with another engine.
"""
