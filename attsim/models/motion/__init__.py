"""Motions that take the place of dynamics."""
