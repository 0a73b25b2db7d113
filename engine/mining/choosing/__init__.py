"""Understanding a table well enough to choose what a first picture of it shows.

`samples` takes a few thousand rows, and `names` guesses what a column is for. `columns` ranks the columns for
any scene. `coordinates` gives a box its columns and its shape, and `fitting_scales` its scales.
"""
