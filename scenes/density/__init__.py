"""The density scene: surfaces around the densest shares of the rows."""
