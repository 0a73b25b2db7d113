"""Heads and wands from VRPN, ART DTrack and opentrack.

A `Tracker` holds the user's settings. A `TrackerLink` owns the socket, a protocol's parser turns its bytes
into `TrackerReport`s, and a `TrackerState` keeps the head and wand that those amount to.
"""
