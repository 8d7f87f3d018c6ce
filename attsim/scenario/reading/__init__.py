"""From text to checked values: YAML, numbers with units, mappings, and their faults."""
