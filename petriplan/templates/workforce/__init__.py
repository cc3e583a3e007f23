"""Fewest workers for a paced line, after chapters 2 and 3 of Malyutin (2016)."""
