"""A world in time: its flight, the options that keyframes change, and its soundtrack."""
