"""The `.petri` language."""
