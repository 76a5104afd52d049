"""Each length-based estimator for one year, draw by draw."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.special import ndtri, stdtrit

from refpoints.core.arrays import FloatArray
from refpoints.datalimited.findings import Findings, Year, in_year
from refpoints.datalimited.lengths import equilibrium, fits, mortality
from refpoints.datalimited.lengths.composition import Composition

LBB_MK = 1.5
_BLOCK = 250
_RED, _AMBER = 0.5, 0.1
_POOR_FIT = 3


@dataclass
class YearOfLengths:
    """One year's fish, the life history, and where the findings go."""

    year: Year
    composition: Composition
    first_length: float
    values: Mapping[str, FloatArray]
    """`linf` is NaN in the draws that the lengths rule out."""
    cv_linf: float
    findings: Findings
    record: dict[str, float | str] = field(default_factory=dict)
    fitted: dict[str, FloatArray] = field(default_factory=dict)

    @property
    def counts(self) -> FloatArray:
        return self.composition.counts[self.year]

    def shares(self, *labels: str | int) -> FloatArray:
        return self.findings.sampling.shares("lengths", str(self.year), *labels)

    def add(self, method: str, quantity: str, draws: FloatArray) -> None:
        self.findings.add(method, quantity, self.year, draws)

    def add_mortality(self, method: str, zk: FloatArray, mk: FloatArray | None) -> FloatArray:
        """Z/K and all that follows from it. Returns F/K, which is NaN without M/K."""
        k = self.values.get("k")
        self.add(method, "Z/K", zk)
        if k is not None:
            self.add(method, "Z", zk * k)
        if mk is None:
            return np.full(zk.size, np.nan)
        fk = self.findings.not_below_zero(method, zk - mk)
        self.add(method, "F/M", fk / mk)
        if k is not None:
            self.add(method, "F", fk * k)
        return fk

    def count_lost(self, method: str, cause: str, draws: FloatArray) -> None:
        lost = ~np.isfinite(draws[np.isfinite(self.values["linf"])])
        self.findings.count(method, f"{{}} of draws were left out, since {cause}.", lost)

    def mean_length(self) -> FloatArray | None:
        """Draws of the mean length of the fully selected fish, or None if there are too few."""
        fish = self.composition.fish[self.year]
        selected = fish.values >= self.first_length
        lengths, counts = fish.values[selected], fish.counts[selected]
        if lengths.size < 2 or counts.sum() < 3:
            self.findings.warnings.append(f"Too few fish{in_year(self.year)} are past the first length for a mean.")
            return None
        if (plus := self.composition.plus) is not None and lengths[-1] >= plus:
            means, errors = mortality.mean_with_plus_group(
                lengths, counts, self.first_length, plus, self.values["linf"]
            )
            self.record["mean_length"] = float(np.nanmedian(means))
            return means + errors * ndtri(self.shares("mean"))
        mean = np.average(lengths, weights=counts)
        self.record["mean_length"] = float(mean)
        se = np.sqrt(np.average((lengths - mean) ** 2, weights=counts) / (counts.sum() - 1))
        return mean + se * ndtri(self.shares("mean"))


def beverton_holt(year: YearOfLengths) -> None:
    if (mean := year.mean_length()) is None:
        return
    zk = mortality.beverton_holt(mean, year.first_length, year.values["linf"])
    zk[~((zk > 0) & np.isfinite(zk))] = np.nan
    year.count_lost("beverton_holt", "the mean length is not between the first length and L∞", zk)
    year.add("beverton_holt", "mean length", mean)
    year.add_mortality("beverton_holt", zk, year.values.get("mk"))


def length_converted(year: YearOfLengths) -> None:
    edges = year.composition.edges[: year.composition.closed + 1]
    first = int(np.searchsorted(edges, year.first_length - year.composition.width / 4))
    linf, back = np.unique(year.values["linf"], return_inverse=True)
    zk, se, freedom = (
        part[back] for part in mortality.converted_catch_curve(edges[first:], year.counts[first : edges.size - 1], linf)
    )
    cause = f"fewer than 3 classes with fish lie between the first length and {mortality.LONGEST_AGED:g} L∞"
    year.count_lost("length_converted", cause, zk)
    year.add_mortality("length_converted", zk + se * stdtrit(freedom, year.shares("slope")), year.values.get("mk"))


def caddy(year: YearOfLengths) -> None:
    if (mean := year.mean_length()) is None:
        return
    linf, maturity = year.values["linf"], year.values["length_maturity"]
    defined = (maturity > year.first_length) & (maturity < linf)
    if defined.sum() < np.isfinite(linf).sum() / 2:
        year.findings.warnings.append(
            "caddy: there is no limit and no light, since the length at maturity is not between the first length, "
            f"{year.first_length:.4g} cm, and L∞."
        )
        return
    limit = np.where(defined, mortality.beverton_holt(maturity, year.first_length, linf), np.nan)
    year.count_lost("caddy", "the length at maturity is not between the first length and L∞", limit)
    if "k" in year.values:
        year.add("caddy", "Z_lim", limit * year.values["k"])
    year.add("caddy", "Z/Z_lim", np.maximum(mortality.beverton_holt(mean, year.first_length, linf), 0) / limit)
    past = float(np.mean(mean[defined] < maturity[defined]))
    year.findings.add_row("caddy", "Pr(Z>Z_lim)", year.year, estimate=past)
    year.record["light"] = "red" if past >= _RED else "amber" if past >= _AMBER else "green"


def lbspr(year: YearOfLengths) -> None:
    linf, mk = year.values["linf"], year.values["mk"]
    fit = partial(
        fits.fit_lbspr, year.composition.edges, year.counts, cv=year.cv_linf, plus=year.composition.plus is not None
    )
    if (theta := _draw_fits(year, "lbspr", fit, mk)) is None:
        return
    fk = year.add_mortality("lbspr", np.exp(theta[2]), mk)
    selectivity = _add_selectivity(year, "lbspr", theta)
    if "length_maturity" in year.values:
        known = np.isfinite(fk) & (year.values["length_maturity"] < linf)
        year.findings.count("lbspr", "{} of draws have no SPR, since they mature past L∞.", ~known[np.isfinite(fk)])
        year.add("lbspr", "SPR", _spawning_ratio(year, np.flatnonzero(known), fk, selectivity))


def _spawning_ratio(year: YearOfLengths, draws: np.ndarray, fk: FloatArray, selectivity: FloatArray) -> FloatArray:
    values, ratio = year.values, np.full(fk.size, np.nan)
    maturity = np.stack([values["length_maturity"], values["maturity_spread"]])
    exponent = values.get("weight_exponent", np.full(fk.size, 3.0))
    for start in range(0, draws.size, _BLOCK):
        block = draws[start : start + _BLOCK]
        linf, mk, power, own_maturity = (
            _one_if_alike(drawn[..., block]) for drawn in (values["linf"], values["mk"], exponent, maturity)
        )
        groups = equilibrium.group_lengths(linf, year.cv_linf)
        edges = fits.reaching(year.composition.edges, groups.max())
        eggs = equilibrium.lbspr_eggs(edges, linf, year.cv_linf, own_maturity, power)
        time = equilibrium.growth_time(edges, groups)
        ratio[block] = equilibrium.lbspr_ratio(
            edges, time, eggs, mk, fk[block, None, None], selectivity[:, block, None, None]
        )
    return ratio


def _one_if_alike(draws: FloatArray) -> FloatArray:
    """With axes for group and length, and a single draw if all are the same, which spares most of the work."""
    return (draws if np.ptp(draws, axis=-1).any() else draws[..., :1])[..., None, None]


def lbb(year: YearOfLengths) -> None:
    known = "mk" in year.values
    prior = year.values["mk"] if known else np.full(year.findings.sampling.draws, LBB_MK)
    fit = partial(
        fits.fit_lbb,
        year.composition.edges,
        year.counts,
        mk_cv=0.05 if known else 0.1,
        plus=year.composition.plus is not None,
    )
    if (theta := _draw_fits(year, "lbb", fit, prior)) is None:
        return
    linf, mk = year.values["linf"] * np.exp(theta[3]), prior * np.exp(theta[4])
    fk = year.add_mortality("lbb", np.exp(theta[2]), mk)
    selectivity = _add_selectivity(year, "lbb", theta)
    year.add("lbb", "Linf", linf)
    year.add("lbb", "M/K", mk)
    year.add("lbb", "B/B0", equilibrium.lbb_depletion(linf, mk, fk, *selectivity))


def _draw_fits(
    year: YearOfLengths, method: str, fit: Callable[[float, float], fits.LengthFit | None], mk: FloatArray
) -> FloatArray | None:
    """By parameter and draw, or None if the fit at the middle of the life history fails."""
    linf, findings = year.values["linf"], year.findings
    usable = np.isfinite(linf)
    middle = fit(float(np.quantile(linf[usable], 0.5, method="nearest")), float(np.median(mk[usable])))
    if middle is None:
        findings.converged = False
        findings.warnings.append(
            f"{method} found no fit{in_year(year.year)}. It needs fish in 6 classes or more, on both sides of a peak."
        )
        return None
    year.fitted[method], year.record[f"{method}_overdispersion"] = middle.expected, middle.dispersion
    if middle.dispersion > _POOR_FIT:
        findings.warnings.append(
            f"{method}: some lengths stray from the fit far more than a random sample would. The intervals were "
            "widened for it, but look at the plot for a second mode or dome-shaped selectivity."
        )
    normal = ndtri(np.stack([year.shares(method, column) for column in range(middle.theta.size)], axis=1))
    theta = np.full(normal.shape, np.nan)
    theta[usable] = fits.draw_parameters(fit, linf[usable], mk[usable], normal[usable])
    year.count_lost(method, "no fit was found with their L∞ and M/K", theta[:, 0])
    return theta.T


def _add_selectivity(year: YearOfLengths, method: str, theta: FloatArray) -> FloatArray:
    half, spread = selectivity = np.stack([theta[0], np.exp(theta[1])]) * year.values["linf"]
    year.add(method, "SL50", half)
    year.add(method, "SL95", half + spread)
    return selectivity
