"""Rigs: a site's screens, windows and trackers as validated data, and the files that they come from."""
