"""Questions about a net or a plan, other than what the best plan is."""
