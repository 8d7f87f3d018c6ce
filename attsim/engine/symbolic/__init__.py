"""Equations as graphs of symbolic numbers."""
