"""The jigsaw scene: a map of each column, with the rows along a space-filling curve."""
