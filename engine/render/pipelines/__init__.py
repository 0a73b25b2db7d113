"""The ways of choosing which glyphs to draw, and of keeping to a budget. All give the same exact picture."""
