"""Readers of slow-time signals in binary files, the choice of channels, and repairs."""
