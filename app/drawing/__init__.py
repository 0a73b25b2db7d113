"""Drawing one frame of an assembled world: its views, the camera that frames it, and picking in it."""
