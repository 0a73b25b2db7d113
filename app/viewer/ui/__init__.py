"""What the viewer draws over the picture: with Dear ImGui in the window, and in the room for wands."""
