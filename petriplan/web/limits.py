"""What the service takes at most. The manual states each figure."""

BODY_BYTES = 50_000_000
FILES = 50
JOBS = 32
"""Those that wait and those that run."""
SECONDS = 3600
REPLICATIONS = 10_000
