"""What scenes produce: GPU-free descriptions of things to draw."""
