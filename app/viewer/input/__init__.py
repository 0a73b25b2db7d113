"""Input devices, and the camera moves and edits that they make. Nothing here draws."""
