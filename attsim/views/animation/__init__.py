"""The body turning, as an animated GIF."""
