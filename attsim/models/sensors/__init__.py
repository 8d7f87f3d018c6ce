"""The sensors through which controllers see the motion. One that is left out is perfect."""
