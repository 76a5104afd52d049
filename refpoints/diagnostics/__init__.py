"""Checks of a fit, calibration and Bayes factors."""
