"""STK's attitude file (.a): keywords, then rows in seconds and degrees."""
