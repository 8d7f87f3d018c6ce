"""Fitting a scenario's numbers to measurements, and the derivatives of a run by those numbers."""
