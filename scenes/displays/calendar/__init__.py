"""The calendar scene: a square for each day, whose pixels are that day's events."""
