"""The world that a viewer edits: its session with the undo history, and the edits that it is given."""
