"""The body: its inertia, its initial state, and its free motion in closed form."""
