"""The standard scheduling problems, in the formats of their public benchmarks."""
