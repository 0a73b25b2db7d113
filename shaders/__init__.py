"""All GLSL. Files ending in .glsl are includes."""
