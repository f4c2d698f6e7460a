"""Simulated hearts, chests and scenes with their ground truth."""
