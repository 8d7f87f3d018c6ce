"""Runs machines: the time loop in `kernel_language`, and the Python that sets them up."""
