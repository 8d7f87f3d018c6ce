"""Searching for the numbers that make one metric best, within the limits of all."""
