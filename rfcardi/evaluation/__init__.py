"""Scores, reference methods, tables, plots and reports."""
