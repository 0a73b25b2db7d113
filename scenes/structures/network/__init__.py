"""The network scene: the table's rows as wedge glyphs at the nodes of a graph."""
