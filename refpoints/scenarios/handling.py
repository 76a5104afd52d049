"""Policies for what becomes of the sharks that are caught."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import xarray as xr

from refpoints.core.errors import InputError
from refpoints.inference.model import CatchHandling, Policy
from refpoints.inference.quantities import FATES


def choices(
    retention: Sequence[float] | float, release_mortality: Sequence[float] | float, fleets: Sequence[str] | str
) -> dict[str, CatchHandling]:
    """Each retention with each release mortality, by the words that it adds to a policy's name."""
    kept, dying = (np.atleast_1d(np.asarray(values, float)).tolist() for values in (retention, release_mortality))
    for name, values in (("retention", kept), ("release mortality", dying)):
        for value in (value for value in values if not 0 <= value <= 1):
            raise InputError(f"the {name} is {value:g}. Use a share from 0 to 1, such as 0.25 for 25%.")
    chosen = (fleets,) if isinstance(fleets, str) else tuple(fleets)
    if not kept and not dying:
        if chosen:
            raise InputError("fleets are chosen only for --retention and --release-mortality. Give one of those.")
        return {}
    found = {}
    for shares in product(kept or [None], dying or [None]):
        parts = zip(shares, ("kept", "of releases die"), strict=True)
        label = "".join(f", {100 * share:.4g}% {words}" for share, words in parts if share is not None)
        found[label] = CatchHandling(*shares, chosen)
    return found


def crossed(policies: dict[str, Policy], handlings: dict[str, CatchHandling]) -> dict[str, Policy]:
    """Each policy as it is, to compare with, and then under each handling."""
    every = {"": None, **handlings}
    return {
        name + words: replace(policy, handling=own) for name, policy in policies.items() for words, own in every.items()
    }


def alike(futures: list[xr.Dataset]) -> list[xr.Dataset]:
    """If some release sharks, the others land all that they catch."""
    if not any(FATES[0] in future for future in futures):
        return futures

    def whole(future: xr.Dataset) -> xr.Dataset:
        none = xr.zeros_like(future["catch"])
        return future.assign(dict(zip(FATES, (future["catch"], none, none), strict=True)))

    return [future if FATES[0] in future else whole(future) for future in futures]
