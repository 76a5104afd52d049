"""The ways to write a distribution, such as by its mean and CV, each turned into the distribution's own parameters."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, TypeAlias

from pydantic import Field, PositiveFloat

from refpoints.core.errors import suggest
from refpoints.core.settings import Settings

_Parameters: TypeAlias = dict[str, float]

_MOMENTS = (("mean", "cv"), ("median", "cv"), ("mean", "sd"), ("range",))
FORMS: dict[str, tuple[tuple[str, ...], ...]] = {
    "uniform": (("low", "high"), ("range",)),
    "loguniform": (("low", "high"), ("range",)),
    "triangular": (("low", "mode", "high"),),
    "normal": (("mean", "sd"), ("mean", "cv"), ("median", "cv"), ("range",)),
    "lognormal": (("median", "log_sd"), *_MOMENTS),
    "beta": (("a", "b"), *_MOMENTS),
    "gamma": (("shape", "rate"), *_MOMENTS),
}
"""The sets of keys that define each kind. The first is its own parameters."""
KEYS = frozenset(key for forms in FORMS.values() for form in forms for key in form)

_TRUNCATED = ("normal", "lognormal")
_TAILS = (0.025, 0.975)
_Z = 1.959963984540054
_CV_AS_PERCENT = 5
_SHOWN: dict[str, object] = {"low": 0.1, "mode": 0.2, "high": 0.5, "mean": 0.2, "median": 0.2, "sd": 0.06}
_SHOWN |= {"cv": 0.3, "log_sd": 0.3, "range": [0.1, 0.5], "a": 2, "b": 8, "shape": 4, "rate": 20}


class _Summary(Settings):
    """What is said of a distribution in place of its own parameters."""

    mean: float | None = None
    median: float | None = None
    sd: PositiveFloat | None = None
    cv: PositiveFloat | None = None
    range: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None


def own_parameters(kind: str, given: Mapping[str, object]) -> dict[str, object]:
    """Raises ValueError, with the right spelling, unless the keys are exactly those of one form."""
    bounds = ("low", "high") if kind in _TRUNCATED else ()
    known = list(dict.fromkeys(key for form in (*FORMS[kind], bounds) for key in form))
    for key in given:
        if key not in known and key not in KEYS:
            raise ValueError(f'{kind}: unknown key "{key}". {suggest(str(key), known)}')
    defining = {key: value for key, value in given.items() if key not in bounds}
    if set(defining) == set(FORMS[kind][0]):
        return dict(given)
    if set(defining) not in map(set, FORMS[kind]):
        raise ValueError(_wrong_keys(kind, given, set(defining)))
    summary = _Summary.parse(defining, name=kind)
    try:
        found = _from_range(kind, *summary.range) if summary.range else _from_moments(kind, summary)
    except ArithmeticError:
        raise ValueError(f"{spelled(kind, given)} is too wide or too narrow for this distribution.") from None
    return {**{key: given[key] for key in bounds if key in given}, **found}


def spelled(kind: str, given: Mapping[str, object]) -> str:
    """As it is typed."""
    return f'{{ dist = "{kind}", {", ".join(f"{key} = {value!r:.40}" for key, value in given.items())} }}'


def likely_kind(keys: set[str]) -> str:
    """The kind to offer for a table that names none."""
    order = ("uniform", "lognormal", "triangular", "beta", "gamma")
    if {"mean", "sd"} <= keys:
        return "normal"
    return max(order, key=lambda kind: max(len(keys & set(form)) / len(keys | set(form)) for form in FORMS[kind]))


def _wrong_keys(kind: str, given: Mapping[str, object], keys: set[str]) -> str:
    forms = FORMS[kind]
    nearest = max(forms, key=lambda form: (set(form) <= keys, len(keys & set(form))))
    example = {key: given.get(key, _SHOWN[key]) for key in nearest}
    missing, extra = [key for key in nearest if key not in keys], [key for key in given if key in keys - set(nearest)]
    if kind == "lognormal" and keys == {"median", "sd"}:
        # JABBA's prior on r is a median and the SD of the logarithm, which is easily taken for the SD itself.
        problem, example["log_sd"] = '"sd" could be of the value or of its logarithm', given["sd"]
    elif not keys and {"low", "high"} <= set(given):
        problem, example = '"low" and "high" only truncate it', {"range": [given["low"], given["high"]]}
    elif extra:
        kept = " and ".join(f'"{key}"' for key in nearest if key in keys)
        problem = f'"{extra[0]}" does not go with {kept or "this distribution"}'
    else:
        problem = f'"{missing[0]}" is missing'
    choices = "; or ".join(" and ".join(form) for form in forms)
    return f"{kind}: {problem}. Give {choices}. For example: {spelled(kind, example)}."


def _from_moments(kind: str, summary: _Summary) -> _Parameters:
    name = "median" if summary.mean is None else "mean"
    centre: float = getattr(summary, name)
    if centre <= 0 or (kind == "beta" and centre >= 1):
        limits = "between 0 and 1" if kind == "beta" else "above 0"
        mend = {"normal": " to have a CV. Give mean and sd", "lognormal": ". It is of the value, not of its logarithm"}
        raise ValueError(f"{kind}: the {name} is {centre:g}, and must be {limits}{mend.get(kind, '')}.")
    if summary.cv and summary.cv >= _CV_AS_PERCENT:
        raise ValueError(
            f"{kind}: cv is {summary.cv:g}, which is {100 * summary.cv:,g}%. For {summary.cv:g}%, write "
            f"cv = {summary.cv / 100:g}. If it really is so wide, give {' and '.join(FORMS[kind][0])}."
        )
    cv = summary.cv or (summary.sd or 0) / centre
    if kind == "normal":
        return {"mean": centre, "sd": centre * cv}
    if kind == "lognormal":
        median = centre if name == "median" else centre / math.sqrt(1 + cv**2)
        return {"median": median, "log_sd": math.sqrt(math.log1p(cv**2))}
    if kind == "gamma":
        from scipy.special import gammaincinv

        shape = cv**-2
        return {"shape": shape, "rate": (shape if name == "mean" else float(gammaincinv(shape, 0.5))) / centre}
    return _beta_by_mean(centre, cv) if name == "mean" else _beta_by_median(centre, cv)


def _beta_by_mean(mean: float, cv: float) -> _Parameters:
    most = math.sqrt((1 - mean) / mean)
    if cv >= most:
        raise ValueError(f"beta: with a mean of {mean:g}, cv must be below {most:.3g}, and sd below {most * mean:.3g}.")
    size = (most / cv) ** 2 - 1
    return {"a": mean * size, "b": (1 - mean) * size}


def _beta_by_median(median: float, cv: float) -> _Parameters:
    def excess(a: float) -> float:
        b = _beta_b(a, median, 0.5)
        return math.sqrt(b / (a * (a + b + 1))) - cv

    # As a falls the CV rises, and then falls again once the distribution is U-shaped. The first crossing is wanted.
    wider = next((a for a in (1.1**power for power in range(10, -40, -1)) if excess(a) > 0), None)
    a = _root(excess, wider or 0.02, 1e8)
    return {"a": a, "b": _beta_b(a, median, 0.5)}


def _from_range(kind: str, low: float, high: float) -> _Parameters:
    if low >= high:
        raise ValueError(f"{kind}: range must go from the lower value to the higher, not from {low:g} to {high:g}.")
    if (kind not in ("uniform", "normal") and low <= 0) or (kind == "beta" and high >= 1):
        raise ValueError(f"{kind}: range must lie {'between 0 and 1' if kind == 'beta' else 'above 0'}.")
    if kind.endswith("uniform"):
        return {"low": low, "high": high}
    if kind == "normal":
        return {"mean": (low + high) / 2, "sd": (high - low) / (2 * _Z)}
    if kind == "lognormal":
        return {"median": math.sqrt(low * high), "log_sd": math.log(high / low) / (2 * _Z)}
    from scipy.special import betainc, gammaincinv

    below, above = _TAILS
    if kind == "gamma":
        shape = _root(lambda shape: gammaincinv(shape, below) / gammaincinv(shape, above) - low / high, 0.02, 1e12)
        return {"shape": shape, "rate": float(gammaincinv(shape, above)) / high}
    a = _root(lambda a: betainc(a, _beta_b(a, high, above), low) - below, 0.02, 1e8)
    return {"a": a, "b": _beta_b(a, high, above)}


def _beta_b(a: float, value: float, share: float) -> float:
    """The b that puts `share` of a beta distribution below `value`."""
    from scipy.special import betainc

    return _root(lambda b: betainc(a, b, value) - share, 1e-8, 1e20)


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    if not function(low) * function(high) < 0:
        raise ArithmeticError
    return math.exp(brentq(lambda log: function(math.exp(log)), math.log(low), math.log(high), xtol=1e-13))
