"""The parallel scene: parallel coordinates with histograms, on which brushes write a rule."""
