"""Itemsets, graphs and visits to web sites."""
