"""Generalised linear mixed models, written as formulas."""
