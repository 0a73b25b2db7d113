"""Display back ends: where the viewer's frames go. `choice.open_backend` picks the one for a world."""
