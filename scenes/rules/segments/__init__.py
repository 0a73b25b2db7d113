"""The segments scene: the intervals of each column in which one class prevails."""
