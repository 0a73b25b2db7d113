"""What scenes share. Start at `scene.py`, which has the base class, and `output.py`, which has its result."""
