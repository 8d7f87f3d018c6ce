"""Takes measures along a run: integrals, extremes, the time true and the first time true.

Each step is cut into pieces, on which every sampled function is a polynomial to the tolerance.
The measures are then those of the polynomials. A function is known by its values at Chebyshev's
nodes of the piece, which come from the step's own polynomial, a vector of nodes at a time. So an
output has no say in the steps, and may be far livelier than the motion.

meter: the Python that attaches measures to a batch and reads them.
parts: the structures that it shares with the kernels.
pieces: the kernel that is called for each step, and chooses the pieces.
together, in_lanes: the same for the uneventful short steps of a pack, with a member in each lane.
sampling: the functions' values at the nodes.
interpolant: the peaks and zeros between the nodes.
ledger, accounts: the same for thousands of vectors that are made of a few shapes.
gauges: adds a piece to each measure.
windows: the mean over a sliding window, for the measures that have one.
tallies, tally_table: takes the measures that a gauge cannot, such as those with a window.
histogram: percentiles.
"""
