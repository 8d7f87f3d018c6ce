"""Every limit on input. Each is far above real use, and docs/formats.md lists them."""

SCENARIO_BYTES = 4 * 2**20
SCENARIO_DEPTH = 40
SCENARIO_NODES = 500_000  # counted after aliases are expanded

ORBIT_BYTES = 256 * 2**20  # a file of TLEs, an OMM or an OEM

MESH_BYTES = 2**30
MESH_TRIANGLES = 2_000_000  # in one file
POLYGON_CORNERS = 2000  # of one face of an OBJ

EXPRESSION_CHARACTERS = 4000
EXPRESSION_NODES = 1000  # as written: a name from `define` is one
VECTOR_LENGTH = 100
MATRIX_ENTRIES = 2500
VECTOR_OPERATIONS = 250_000  # of all formulas together, counted by the vectors' components

SYSTEM_STATES = 2000
# The first release had no limit on its equations but that on the scenario's size. This lies above
# all that it could be given, which is a file full of formulas.
SYSTEM_OPERATIONS = 10**7
SLIDING_SWITCHES = 24  # jumps of one system on which the motion can stick or slide
DELAY_TICKS = 1000
TRACED_OPERATIONS = 15_000  # a Python function that adds more is called back, and not compiled
TRACED_PATHS = 64  # through the `if`s of a Python function; one with more is called back

OUTPUT_ROWS = 10**8
DEFAULT_MAX_STEPS = 10**8
ENSEMBLE_MEMBERS = 10**8

LINE_CHARACTERS = 2**20
HEADER_LINES = 10_000  # titles, comments and keywords ahead of the data
TABLE_COLUMNS = 40_000  # so many numbers in full still fit in a line
SHEET_CELLS = 30_000_000  # from A1 to the last row and column of a spreadsheet's sheet
XML_DEPTH = 40
SUMMARY_BYTES = 64 * 2**20

# A compressed file may unpack to this many bytes, or to this many times its size if that is more.
UNPACKED_BYTES = 256 * 2**20
UNPACKED_RATIO = 100
