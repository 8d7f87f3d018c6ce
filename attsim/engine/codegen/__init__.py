"""From equations, and from kernels written in Python, to machine code."""
