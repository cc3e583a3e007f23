"""The kernels that follow tokens in a net with constraints. Other nets never load them."""
