"""The `fit` section: which numbers of a scenario are free."""
