"""Turning files of every kind into Parquet, with each guess told."""
