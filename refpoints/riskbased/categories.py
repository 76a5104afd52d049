"""The risk categories of Zhou et al. (2019, Table 6), as probabilities."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, stream
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.summary import METHOD_DIMS, figures, summary_frame
from refpoints.core.types import SummaryRow, UncertainValue
from refpoints.riskbased.gear import ALL_AGES
from refpoints.riskbased.limits import limit_row, safeguards
from refpoints.riskbased.remarks import depleted, doubts_about_risk, overlap_doubts

CATEGORIES = ("low", "medium", "high", "extreme")
PROBABILITIES = [f"P({category})" for category in CATEGORIES]
_POINTS = ("F_msm", "F_lim", "F_crash")


def category_probabilities(f: ArrayLike, f_msm: ArrayLike, f_lim: ArrayLike, f_crash: ArrayLike) -> FloatArray:
    """The share of draws, along the last axis, in each of `CATEGORIES`, along a new last axis. F = 0 passes nothing."""
    f = np.asarray(f)
    passed = sum(((f >= np.asarray(point)) & (f > 0)).astype(int) for point in (f_msm, f_lim, f_crash))
    return np.stack([np.mean(np.atleast_1d(passed) == level, axis=-1) for level in range(4)], axis=-1)


def ratio_figures(f: FloatArray, point: FloatArray, interval: float) -> dict[str, float]:
    """Figures for F over a reference point. Where the point is not above 0, any fishing is infinitely far past it."""
    ratio = np.divide(f, point, out=np.where(f > 0, np.inf, 0), where=point > 0)
    if np.isfinite(ratio).all():
        return figures(ratio, interval)
    shares = [0.5 - interval / 2, 0.5, 0.5 + interval / 2]
    return dict(zip(("lower", "estimate", "upper"), np.quantile(ratio, shares, method="nearest").tolist(), strict=True))


@reproducible
def risk(
    current: Result | UncertainValue | ArrayLike,
    points: Result,
    *,
    method: str = "combined",
    risk: float | None = None,
    seed: int | None = None,
    interval: float | None = None,
) -> Result:
    """The probability of each risk category, given the current F and reference points from life history.

    Args:
        current: The current F (per year): a number, a distribution, an array of draws, or a result with draws of `F`.
            A result is compared year by year, and for SAFE on its total.
        points: A result of `refpoints.estimate`.
        method: The method whose reference points are used.
        risk: The chance of passing F_lim that `F_precautionary` allows. By default, that of `points`.
        seed: For drawing from a distribution. By default, that of `points`.
        interval: The share of the draws between `lower` and `upper`. By default, that of `points`.

    Returns:
        Rows of F, `F/F_msm`, `F/F_lim` and `P(low)` to `P(extreme)`, and each stock's `F_precautionary` (per year),
        `P(limit>F_crash)` and `P(no growth)`.

    Examples:
        >>> import refpoints
        >>> rows = refpoints.risk(0, refpoints.estimate("BTH", draws=500)).summary()
        >>> rows.set_index("quantity").loc["P(low)", "estimate"].item()
        1.0

    References:
        Zhou et al. (2019), Table 6.
    """
    if not isinstance(points, Result) or points.analysis != "reference_points":
        raise InputError("risk takes the current F first, and then the result of estimate.")
    seed = (points.seed or 0) if seed is None else seed
    interval = points.settings["interval"] if interval is None else interval
    risk = points.settings.get("risk", defaults.RISK) if risk is None else risk
    defaults.check_interval(interval)
    defaults.check_risk(risk)
    if method not in (methods := points.draws["approach"].to_numpy().tolist()):
        raise InputError(f'there is no method "{method}". {suggest(method, methods)}')
    warnings: list[str] = []
    f = current_draws(current, points.draws.sizes["draw"], method, seed, warnings)
    rows: list[SummaryRow] = []
    limits: list[SummaryRow] = []
    advice: list[dict[str, object]] = []
    for stock in _stocks(current, points, warnings):
        own = np.stack([points.draws[point].sel(stock=stock, approach=method).to_numpy() for point in _POINTS])
        ages = points.diagnostics.get("ages", {}).get(stock, {}).get(method, ALL_AGES)
        by_year = _points_of_result(current, method)
        if isinstance(current, Result) and by_year:
            own = by_year.get(current.diagnostics["current_year"], by_year[max(by_year)])
            if ages != (ages := current.diagnostics["ages"]):
                warnings.append(
                    f"{stock}: SAFE's F is that on {ages}. It was compared with SAFE's own reference points for that "
                    f"selectivity, whose F_lim is {np.median(own[1]):.2g}, and not with the stock's others."
                )
        if np.isnan(own).any():
            warnings.append(f"{stock}: its risk is unknown, since the {method} method gives it no reference points.")
            continue
        for part, drawn in [(f.sel(year=[year]), drawn) for year, drawn in by_year.items()] or [(f, own)]:
            rows += risk_rows(stock, part, drawn, interval)
        guards = safeguards(own[1], own[2], risk)
        rows += [{"stock": stock, "method": method, "quantity": name, "estimate": x} for name, x in guards.items()]
        limits += [
            {"stock": stock, "quantity": point, **figures(np.maximum(values, 0), interval)}
            for point, values in zip(_POINTS, own, strict=True)
        ]
        evidence = points.diagnostics.get("evidence", {}).get(stock, {"grade": "", "reasons": []})
        limit = figures(np.maximum(own[1], 0), interval)
        advice.append(limit_row(stock, limit, ages, guards, evidence["grade"], "; ".join(evidence["reasons"])))
        size = points.diagnostics.get("published_size", {}).get(stock, {})
        advice[-1]["published size"] = size.get("size", "")
        warnings += [f"{stock}: {depleted(size['size'])}"] if size.get("depleted") else []
        by_overlap = isinstance(current, Result) and "fishery" in current.draws.dims and not by_year
        doubts = [*doubts_about_risk(guards, risk), *(overlap_doubts(ages) if by_overlap else ())]
        warnings += [f"{stock}: {text}" for text in doubts]
    notes = ratio_notes(rows)
    return Result(
        analysis="risk",
        rows=summary_frame(rows),
        draws=xr.Dataset({"F": f}),
        tables={"reference points": pd.DataFrame(limits)} | ({"limits": pd.DataFrame(advice)} if advice else {}),
        warnings=(*warnings, *notes),
        notes=tuple(notes),
        inputs={"current": current.analysis if isinstance(current, Result) else "given", "points": points.settings},
        settings={"method": method, "interval": interval, "risk": risk},
        seed=seed,
        converged=not isinstance(current, Result) or current.converged,
        f_basis=points.f_basis,
    )


def _points_of_result(current: object, method: str) -> dict[int, FloatArray]:
    """An F by length comes with combined points for each year's selectivity, which no others can stand in for."""
    if not isinstance(current, Result) or current.analysis != "safe" or _POINTS[0] not in current.draws:
        return {}
    if method != "combined":
        raise InputError("this F is by length, and has only combined reference points. Leave method out.")
    years = current.draws["year"].to_numpy().tolist()
    return {year: np.stack([current.draws[point].sel(year=year).to_numpy() for point in _POINTS]) for year in years}


def ratio_notes(rows: Sequence[SummaryRow]) -> list[str]:
    unbounded = any(row["quantity"] == "F/F_lim" and "mean" not in row for row in rows)
    return ["Where a draw cannot grow, any fishing counts as past its points, and F has no mean ratio."] * unbounded


def current_draws(current: object, size: int, method: str, seed: int, warnings: list[str]) -> xr.DataArray:
    """F by `approach`, `draw` and perhaps `year`."""
    if isinstance(current, Result):
        return _result_draws(current, warnings)
    if isinstance(current, list | tuple | np.ndarray | pd.Series | xr.DataArray):
        values = np.ravel(np.asarray(current, float))
    else:
        from refpoints.core.distributions import as_distribution

        values = as_distribution(current, "the current F").sample(stream(seed, "current F"), size)
    if not values.size or not np.isfinite(values).all() or np.median(values) < 0:
        raise InputError("the current F must be a finite number, 0 or more.")
    if (negative := np.mean(values < 0)) > 0:
        warnings.append(f"{100 * negative:.2g}% of the draws of the current F were negative, and were set to 0.")
    return xr.DataArray(np.maximum(values, 0)[None], {"approach": [method]}, ("approach", "draw"))


def _result_draws(current: Result, warnings: list[str]) -> xr.DataArray:
    if "F" not in current.draws:
        raise InputError(f"the result of {current.analysis} has no draws of F to compare with reference points.")
    if current.f_basis not in ("instantaneous", "harvest rate") or current.analysis in ("production", "age"):
        raise InputError(
            f"the F of this {current.analysis} result is not on the basis of life-history reference points. "
            "Use the F/F_msy and F/F_lim of the fit itself."
        )
    f = current.draws["F"]
    if "fishery" in f.dims:
        f = f.sel(fishery=["total"])
    label = next((dim for dim in METHOD_DIMS if dim in f.dims), None)
    if label is None:
        f = f.expand_dims(approach=current.rows.loc[current.rows["quantity"] == "F", "method"].head(1).tolist())
    f = f.rename({label or "approach": "approach"}).squeeze([dim for dim in ("stock",) if dim in f.dims], drop=True)
    if current.f_basis == "harvest rate":
        warnings.append("The current F is a harvest rate u, and was converted to an instantaneous rate, −ln(1 − u).")
        f = f.copy(data=-np.log1p(-np.minimum(f.to_numpy(), 1 - 1e-12)))
    return f.transpose("approach", ..., "draw")


def _stocks(current: object, points: Result, warnings: list[str]) -> list[str]:
    stocks: list[str] = points.draws["stock"].to_numpy().tolist()
    if not isinstance(current, Result) or current.rows.empty:
        return stocks
    named = str(current.rows["stock"].iloc[0])
    for stock in stocks:
        if named.casefold() in {name.casefold() for name in (stock, *points.inputs["stocks"][stock].values())}:
            return [stock]
    if len(stocks) > 1:
        raise InputError(f'the current F is for "{named}", which has no reference points. {suggest(named, stocks)}')
    warnings.append(f'The current F is for "{named}", and the reference points are for "{stocks[0]}".')
    return stocks


def risk_rows(stock: str, f: xr.DataArray, points: FloatArray, interval: float) -> Iterator[SummaryRow]:
    years = f["year"].to_numpy().tolist() if "year" in f.dims else [None]
    size = max(f.sizes["draw"], points.shape[1])
    # Draw i goes with draw i, so an F that was worked out with the same M stays tied to its reference points.
    points = points[:, np.arange(size) % points.shape[1]]
    series = f.to_numpy().reshape(f.sizes["approach"], len(years), -1)
    for method, by_year in zip(f["approach"].to_numpy().tolist(), series, strict=True):
        for year, drawn in zip(years, by_year, strict=True):
            values = np.resize(drawn, size)
            known = np.isfinite(values)
            if not known.any():
                continue
            values, (f_msm, f_lim, f_crash) = values[known], points[:, known]
            label = {"stock": stock, "method": method, "year": year}
            yield label | {"quantity": "F", **figures(drawn, interval)}
            yield label | {"quantity": "F/F_msm", **ratio_figures(values, f_msm, interval)}
            yield label | {"quantity": "F/F_lim", **ratio_figures(values, f_lim, interval)}
            for category, share in zip(CATEGORIES, category_probabilities(values, f_msm, f_lim, f_crash), strict=True):
                yield label | {"quantity": f"P({category})", "estimate": float(share)}
