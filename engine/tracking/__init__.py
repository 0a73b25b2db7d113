"""Heads and wands from VRPN, ART DTrack and opentrack."""
