"""Headsets, through OpenXR. Importing any of this needs the extra `openxr`."""
