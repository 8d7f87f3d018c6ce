"""The sections that need a reader of their own."""
