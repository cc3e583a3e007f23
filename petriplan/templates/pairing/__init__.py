"""Pairing of parts, after Bisot (2018). The first kind of part perishes, and the second must not wait long."""
