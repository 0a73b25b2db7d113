"""The pipeline for software renderers, where waiting is free: culling whose answers the CPU reads back."""
