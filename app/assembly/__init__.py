"""Building a world's scenes into marks and sound, and the cache that spares an edit most of that work."""
