"""What pictures are shown on: windows, rigs and headsets, and the views that each needs."""
