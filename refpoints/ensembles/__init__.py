"""Weighted grids and ensembles of model runs."""
