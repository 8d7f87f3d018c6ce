"""Torques on the body, a file for each `type`."""
