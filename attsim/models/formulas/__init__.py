"""Users' formulas: their syntax, functions and names, and how they become symbols."""
