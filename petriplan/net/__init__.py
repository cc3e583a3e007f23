"""The timed Petri net: its elements, its objective and its validation."""
