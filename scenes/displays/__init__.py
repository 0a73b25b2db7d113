"""The pixel displays, one module each."""
