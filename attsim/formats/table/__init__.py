"""Tables of any maker, as text or as arrays: finding the columns, and what they mean."""
