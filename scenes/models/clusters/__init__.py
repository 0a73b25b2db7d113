"""The clusters scene: an OPTICS reachability plot, and the hierarchy of clusters in it."""
