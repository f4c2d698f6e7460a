"""Scores, and the reference rows that use no learning."""
