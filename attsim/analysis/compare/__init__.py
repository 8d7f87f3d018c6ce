"""Comparing a result with a reference, and checking scenarios against theirs."""
