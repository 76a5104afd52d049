"""The life history that LIME takes as known, and the few draws of it at which the model is fitted."""

from collections.abc import Mapping

import numpy as np
from scipy.stats import rankdata

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.core.errors import InputError
from refpoints.datalimited.biology import DrawnStock
from refpoints.datalimited.findings import Findings, percent
from refpoints.datalimited.lengths.lime.records import LimeOptions
from refpoints.riskbased.steepness.analysis import steepness

NEEDS = ("linf", "k", "m", "t0", "length_maturity", "steepness")
_USED = ("m", "linf", "k", "steepness", "length_maturity", "t0", "maturity_spread", "weight_exponent")
"""Those that move F most come first."""
_LEAST_STEEPNESS = 0.21
_FITS = 16
_LAST_SURVIVORS = 0.01
_AGES = (5, 100)


def own_values(
    values: Mapping[str, FloatArray], options: LimeOptions, own_curve: bool, findings: Findings
) -> dict[str, FloatArray]:
    """Draws of the life history with LIME's additions. With the user's `own_curve`, the stock's t0 does not belong."""
    size = findings.sampling.draws
    life = {"weight_exponent": np.full(size, 3.0)} | {name: values[name] for name in _USED if name in values}
    if own_curve:
        life.pop("t0", None)
    given = {"t0": options.t0, "weight_exponent": options.weight_exponent}
    life |= {name: np.full(size, float(value)) for name, value in given.items() if value is not None}
    if options.steepness is not None:
        life["steepness"] = findings.sampling.positive(options.steepness, "steepness", 1)
        if life["steepness"].min() <= 0.2:
            raise InputError(f"steepness is as low as {life['steepness'].min():.3g}. It must be above 0.2.")
    elif findings.stock:
        life["steepness"] = _stock_steepness(findings.stock, findings)
    return life


def _stock_steepness(stock: DrawnStock, findings: Findings) -> FloatArray:
    sampling = findings.sampling
    try:
        found = steepness(stock=stock.history, sex=stock.options.sex, seed=sampling.seed, draws=sampling.draws)
    except InputError as error:
        raise InputError(f"lime cannot take steepness from the stock, so give --steepness. {error}") from error
    drawn = found.draws["h"].sel(approach="beverton_holt").to_numpy()
    if (middle := float(np.nanmedian(drawn))) < _LEAST_STEEPNESS:
        raise InputError(
            f"{stock.history.code}: its life history gives a steepness of {middle:.2g}, at which a stock can hardly "
            "replace itself. Check its M and litters, or give --steepness."
        )
    findings.warnings.append(
        f"lime took steepness from the life history, where its median is {middle:.2g}. That is a rough guide: try "
        "other values with --steepness."
    )
    if (low := float(np.mean(~(drawn >= _LEAST_STEEPNESS)))) > 0:
        findings.warnings.append(f"lime: {percent(low)} of draws of steepness were raised to {_LEAST_STEEPNESS}.")
    return np.fmax(drawn, _LEAST_STEEPNESS)


def oldest_age(m: FloatArray) -> int:
    """The plus group begins where 1% of an unfished cohort is left, at a low M."""
    return int(np.clip(np.ceil(-np.log(_LAST_SURVIVORS) / np.quantile(m, 0.1)), *_AGES))


def strata(life: Mapping[str, FloatArray]) -> list[tuple[int, IntArray]]:
    """Groups of draws, each with the one draw that stands for it. There is one group if nothing varies.

    Groups are slices of M, so that each draw of F still meets reference points of about its own M. Those that stand
    for them are chosen to span L∞ evenly too, as in a Latin hypercube.
    """
    usable = np.flatnonzero(np.isfinite(life["linf"]))
    varied = [life[name][usable] for name in _USED if np.ptp(life[name][usable]) > 0]
    if not varied:
        return [(int(usable[0]), usable)]
    groups = np.array_split(np.lexsort(varied[::-1]), min(_FITS, usable.size))
    ranks = np.array([(rankdata(drawn) - 0.5) / usable.size for drawn in varied[:2]])
    found = []
    for position, group in enumerate(groups):
        # Steps of 7 in 16 visit every slice once, in an order that has almost no trend.
        target = (np.array([position, (7 * position + 3) % len(groups)]) + 0.5) / len(groups)
        nearest = np.argmin(((ranks[:, group].T - target[: len(ranks)]) ** 2).sum(axis=1))
        found.append((int(usable[group[nearest]]), usable[group]))
    return found
