"""Projections, and simulated data."""
