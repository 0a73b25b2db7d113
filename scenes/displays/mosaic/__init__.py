"""The mosaic scene: a mosaic plot of every pair of columns, and one pair in detail."""
