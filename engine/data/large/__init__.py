"""Tables whose rows do not fit in memory, or lie on other machines."""
