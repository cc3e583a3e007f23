"""The constraint model, solved by CP-SAT."""
