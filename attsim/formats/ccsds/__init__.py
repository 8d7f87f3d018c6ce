"""The syntax that CCSDS messages share, whether they hold attitudes or orbits."""
