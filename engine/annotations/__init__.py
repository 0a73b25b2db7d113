"""Laying out what explains a picture: axes, legends, labels, titles and cards. No OpenGL is called here."""
