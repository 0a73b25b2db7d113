"""What the pixel displays work out: bins, counts, scores and patterns."""
