"""The model file, its runtime and its decoder."""
