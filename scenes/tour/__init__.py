"""The tour scene: a scatter plot that goes through many views of many columns."""
