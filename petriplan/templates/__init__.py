"""Production problems as nets: each turns a problem into a net, and a plan into an answer."""
