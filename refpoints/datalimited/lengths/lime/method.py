"""LIME as one of the length-based methods: its fits, their draws, and when they cannot be trusted."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from refpoints.core.arrays import FloatArray, IntArray
from refpoints.datalimited.findings import Findings, percent
from refpoints.datalimited.lengths.lime.fitting import HIGHEST_F, LimeFit, fit_lime
from refpoints.datalimited.lengths.lime.life import oldest_age, strata
from refpoints.datalimited.lengths.lime.records import LimeRecords
from refpoints.datalimited.lengths.methods import YearOfLengths

_MOST_LOST = 0.25
_WIDE_SPR = 0.4
_POOR_FIT = 3
_MISFIT = 2


def lime(
    records: LimeRecords, life: Mapping[str, FloatArray], samples: Sequence[YearOfLengths], findings: Findings
) -> tuple[dict[str, pd.DataFrame], dict[str, object]]:
    """Adds to `findings` and to each of `samples`. Returns the result's further tables and diagnostics."""
    oldest, cv = oldest_age(life["m"]), samples[0].cv_linf
    middle = {name: float(np.nanmedian(drawn)) for name, drawn in life.items()}
    findings.warnings += records.notes
    if (fit := fit_lime(records, middle, oldest, cv)) is None:
        findings.converged = False
        findings.warnings.append("lime found no fit. Check the growth curve against the lengths, and the catch.")
        return {}, {}
    faults, best = _faults(fit, records), fit.quantities(fit.found.values[None])
    groups = strata(life)
    if fit.found.root is None or not fit.found.converged:
        _report(best, None, records, findings)
    elif len(groups) == 1:
        _report(best, _draws([(fit, groups[0][1])], findings), records, findings)
    else:
        lives = [{name: float(drawn[one]) for name, drawn in life.items()} for one, _ in groups]
        refits = [
            (fit_lime(records, own, oldest, cv, fit), group) for own, (_, group) in zip(lives, groups, strict=True)
        ]
        sound = [(own, group) for own, group in refits if own and _is_sound(own)]
        if lost := 1 - len(sound) / len(refits):
            text = f"{percent(lost)} of draws were left out, since no fit was found with their life history"
            if lost > _MOST_LOST:
                faults.append(text)
            else:
                findings.warnings.append(f"lime: {text}.")
        if not faults and (idle := sum(own.unfished_years.any() for own, _ in sound)):
            findings.warnings.append(
                f"lime: F runs to 0 in some years for {idle} of the {len(refits)} life histories that were fitted. "
                "Their M or L∞ leaves no room for fishing, which pulls F and the risk down. "
                "Give a narrower --m if you can."
            )
        _report(None if sound else best, _draws(sound, findings) if sound else None, records, findings)
    _warn(faults, fit, records, findings)
    stock, theta = fit.best, float(np.exp(fit.found.values[3]))
    for sample in samples:
        shares = stock.shares[np.flatnonzero(records.years == sample.year)[0]]
        sample.fitted["lime"] = np.asarray(sample.counts.sum() * shares[: sample.counts.size])
    record = {
        "converged": fit.found.converged,
        "hessian_positive_definite": fit.found.root is not None,
        "years_with_f_at_zero": records.years[fit.unfished_years].tolist(),
        "faults": faults,
        "theta": theta,
        "oldest_age": oldest,
        "life_history": middle,
        "life_histories_fitted": len(groups),
    }
    table = _series(fit, records)
    return {"lime series": table} if len(table) else {}, {"lime": record}


def _is_sound(fit: LimeFit) -> bool:
    return fit.found.converged and fit.found.root is not None


def _draws(fits: Sequence[tuple[LimeFit, IntArray]], findings: Findings) -> dict[str, FloatArray]:
    """Each group of draws takes its sampling error from its own fit. Other draws are NaN."""
    sampling, drawn = findings.sampling, dict[str, FloatArray]()
    normal = ndtri(np.stack([sampling.shares("lime", one) for one in range(fits[0][0].found.values.size)], axis=1))
    for fit, group in fits:
        for name, values in fit.quantities(fit.draw(normal[group])).items():
            drawn.setdefault(name, np.full((sampling.draws, *values.shape[1:]), np.nan))[group] = values
    last = drawn["F"][:, -1]
    findings.count("lime", "the last F is 0 in {} of draws.", last[np.isfinite(last)] == 0)
    lower, upper = np.nanquantile(drawn["SPR"][:, -1], [0.1, 0.9])
    if upper - lower > _WIDE_SPR:
        findings.warnings.append(
            f"lime: the last SPR could be anything from {lower:.2f} to {upper:.2f} (80% interval). These data and this "
            "life history say little about the stock's status."
        )
    return drawn


def _report(
    best: Mapping[str, FloatArray] | None,
    drawn: Mapping[str, FloatArray] | None,
    records: LimeRecords,
    findings: Findings,
) -> None:
    """The estimate is the `best` fit or, without one, the median of the draws."""
    for name, values in (drawn or best or {}).items():
        for column, year in enumerate(records.years.tolist() if values.ndim > 1 else [None]):
            exact = {"estimate": float(best[name].ravel()[column])} if best else {}
            if drawn:
                findings.add("lime", name, year, values.reshape(len(values), -1)[:, column], **exact)
            else:
                findings.add_row("lime", name, year, **exact)


def _faults(fit: LimeFit, records: LimeRecords) -> list[str]:
    faults = []
    if not fit.found.converged:
        faults.append("the fit did not converge, so there are no intervals")
    if fit.found.root is None:
        faults.append(
            "the Hessian is not positive definite, so some parameters are not determined and there are no intervals"
        )
    for where, what in ((fit.unfished_years, "0"), (fit.best.f > 0.999 * HIGHEST_F, f"its limit of {HIGHEST_F:g}")):
        if where.any():
            faults.append(f"F runs to {what} in {', '.join(map(str, records.years[where]))}")
    if fit.selects_no_age:
        faults.append("the length at 50% selection runs to L∞")
    return faults


def _warn(faults: list[str], fit: LimeFit, records: LimeRecords, findings: Findings) -> None:
    has_catch, warnings = np.isfinite(records.catch), findings.warnings
    if faults:
        findings.converged = False
        data = "These data" if has_catch.any() or records.indices else "Lengths alone"
        mend = "Check the life history and the catch" if has_catch.any() else "Add --catch, or try a smaller --f-sd"
        warnings.insert(0, f"{data} cannot support lime here: {'; '.join(faults)}. Do not use its figures. {mend}.")
    if not faults and not has_catch.any():
        warnings.append(
            "lime: without a catch, F and recruitment are hard to tell apart. For a simulated shark, fits to lengths "
            "alone that passed every check put F far too high and SB/SB0 far too low. Set no limit from this alone."
        )
    if not has_catch[-1]:
        warnings.append(
            f"lime: with no catch for {records.years[-1]}, that year's F only repeats the year before. Its "
            f"interval comes largely from --f-sd, {records.f_sd:g}. Lengths show a change in F only years later."
        )
    if 1 + np.exp(-fit.found.values[3]) > _POOR_FIT:
        warnings.append(
            "lime: the lengths stray from the fit far more than a random sample would. They were given less weight for "
            "it, but look at the plot for a wrong growth curve or dome-shaped selectivity."
        )
    for (kind, name), own in _series(fit, records).groupby(["kind", "series"], sort=False):
        spread = np.sqrt(np.mean(np.log(own["observed"] / own["fitted"]) ** 2))
        if spread > _MISFIT * (sd := records.catch_sd if kind == "catch" else records.index_sd):
            warnings.append(
                f'lime misses "{name}" by a log SD of {spread:.2g}, and --{kind}-sd is {sd:g}. The data conflict, or '
                "that SD is too small: the intervals are too narrow."
            )


def _series(fit: LimeFit, records: LimeRecords) -> pd.DataFrame:
    """The catch and indices that were fitted."""
    stock, names = fit.best, [("catch", "catch"), *(("index", name) for name in records.indices)]
    observed, fitted = np.vstack([records.catch, records.index]), np.exp(np.vstack([stock.log_catch, stock.log_index]))
    rows = [
        (*names[row], records.years[at], observed[row, at], fitted[row, at]) for row, at in np.argwhere(observed > 0)
    ]
    return pd.DataFrame(rows, columns=["kind", "series", "year", "observed", "fitted"])
