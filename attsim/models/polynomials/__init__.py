"""Functions of time as polynomial pieces: splines through samples, and fits to an accuracy."""
