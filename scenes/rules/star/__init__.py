"""The star scene: star coordinates, whose axes the user turns and stretches."""
