"""A world's option for computed columns."""

from scatterworld.engine.options import Options


class FormulaOptions(Options):
    """A group of options that `Settings` includes."""
