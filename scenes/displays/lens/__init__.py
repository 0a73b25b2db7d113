"""The lens scene: a table lens, which draws values as bars and opens a few rows up as text."""
