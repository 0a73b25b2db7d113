"""Cluster hierarchies, decision trees and ensembles of planes."""
