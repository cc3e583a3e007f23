"""Search over the simulator's choices, one module a method."""
