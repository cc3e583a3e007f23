"""Modular machining lines, after Borisovsky, Dolgui and Kovalev (2012)."""
