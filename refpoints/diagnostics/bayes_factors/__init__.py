"""Bayes factors between fits."""
