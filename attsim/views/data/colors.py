"""The colours of figures, pages and animations."""

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
# The first three stand for x, y and z everywhere.
COLORS = ("#d55e00", "#009e73", "#0072b2", "#e69f00", "#cc79a7", "#56b4e9", "#222222")
INK, MUTED, GRID, NOTICE = "#222222", "#666666", "#e4e4e4", "#9a4a00"
SIZE = "#b4b4b4"  # A vector's length. To some eyes a darker grey is the green of y.
