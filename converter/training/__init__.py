"""Batches, loss, optimizer and the training loop."""
