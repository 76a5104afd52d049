"""Encounterability as the share of its time that a species spends within the depths that a gear reaches."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from refpoints.core.arrays import FloatArray

GEAR_BOUNDS = ("depth_range_m, top", "depth_range_m, bottom")
SPECIES_BOUNDS = ("the species' depth_range_m, top", "the species' depth_range_m, bottom")


@dataclass(frozen=True)
class TimeAtDepth:
    """The share of the time that is spent above each depth (m). It is even between them."""

    depths: FloatArray
    above: FloatArray


def encounterability(inputs: Mapping[str, FloatArray], profile: TimeAtDepth | None) -> FloatArray:
    """From draws of the bounds. With no `profile`, animals are spread evenly over their range of depths."""
    top, bottom = _in_order(*(inputs[key] for key in GEAR_BOUNDS))
    if profile is not None:
        return np.interp(bottom, profile.depths, profile.above) - np.interp(top, profile.depths, profile.above)
    shallowest, deepest = _in_order(*(inputs[key] for key in SPECIES_BOUNDS))
    reached = np.minimum(bottom, deepest) - np.maximum(top, shallowest)
    return np.maximum(reached, 0) / np.maximum(deepest - shallowest, 1e-9)


def _in_order(one: FloatArray, other: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The tails of two uncertain bounds may cross."""
    return np.minimum(one, other), np.maximum(one, other)
