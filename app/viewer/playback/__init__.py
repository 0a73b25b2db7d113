"""What the viewer does as time passes: the clock, flights, tour scores and sound."""
