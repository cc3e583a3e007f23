"""PNML: place/transition nets as other tools save them, and ours with its timing."""
