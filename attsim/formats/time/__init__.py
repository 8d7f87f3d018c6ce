"""Dates, the stamps in files, and time systems."""
