"""Integrates any `System` of equations. It knows nothing of the models that write them."""
