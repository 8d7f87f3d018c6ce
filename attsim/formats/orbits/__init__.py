"""Files that give an orbit: the CCSDS Orbit Mean-Elements and Ephemeris Messages (502.0-B)."""
