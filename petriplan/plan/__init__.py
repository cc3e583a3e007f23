"""A plan, its metrics, and the verifier."""
