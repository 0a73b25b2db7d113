"""The sample rate and the block size."""

RATE = 48_000
"""Samples a second."""
BLOCK = 512
"""The samples that are mixed at a time: 10.7 ms."""
