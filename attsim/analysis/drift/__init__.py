"""The drift study: one scenario under many integrators."""
