"""The matrix scene: a density plot of every pair of columns."""
