"""Binary logs and kernels, each read by its own optional library."""
