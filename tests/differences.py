"""Derivatives by central differences, to hold exact ones against."""

import numpy as np


def jacobian(function, point, step=1e-6):
    """By output and then input. For a function with one value, this is its gradient."""
    moves = step * np.eye(len(point))
    return np.stack([np.subtract(function(point + move), function(point - move)) / (2 * step) for move in moves], -1)


def log_volume(function, point, step=1e-6):
    """The log of the factor by which a change of parameters stretches volume."""
    return np.linalg.slogdet(jacobian(function, point, step))[1]
