"""Real servers and drawn pictures, for tests and benchmarks."""
