"""Scenes of itemsets, networks and web traffic."""
