"""Views, the layout of guides within them, and windows."""
