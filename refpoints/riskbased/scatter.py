"""How far real stocks, and single studies, lie from the figure that is published for them.

`benchmarks/scatter.py` measures these from public compilations, and docs/life-history.md gives the method.
"""

import math

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.riskbased.history import Value
from refpoints.riskbased.parameters import RATES

M_SCATTER = {"then1": 0.44, "then2": 0.78, "frisk1": 0.71, "frisk2": 0.56, "hisano": 0.58, "chen": 1.08}
"""The SD of ln(measured M / predicted M). It takes in the error of the coefficients and of a study's inputs."""

F_MSM_SCATTER = math.sqrt(0.23 + 0.0012)
"""The log SD of stocks about F_msm = ratio × M: the two variances of Zhou et al. (2012), as OCOM's code gives them."""

BETWEEN_STUDIES, BETWEEN_REGIONS = 0.31, 0.32
"""Log SDs among the studies of one species, pooled over ages, K, litter size and cycle."""

RATE_SPREAD = 0.052
"""The SD of published r, per year, both within and between regions. It is added, since r can be 0 or less."""

_WITH_STUDY_ERROR = {"age_maturity", "litter_size", "reproductive_cycle", "first_year_survival", "m", *RATES}
_WITH_STUDY_ERROR |= {"annual_fecundity"}
# These reach the combined points only through M, whose scatter already holds the error of a stock's own study.
_ONLY_IF_BORROWED = ("max_age", "k")
_SHARES = (np.arange(20) + 0.5) / 20


def as_rate(parameter: str, values: FloatArray) -> FloatArray:
    """λ and r_Z(msy) as r. Any other parameter stays as it is."""
    return np.log(values) if parameter == "lambda" else 2 * values if parameter == "r_z_msy" else values


def error_sd(value: Value, count: int) -> float:
    """The error to add to one of `count` studies' values: of r itself for a rate, and otherwise of the log.

    Resampling n studies gives (n − 1)/n of the variance between studies, and this adds the rest. A range counts toward
    it. A distribution is the user's own statement of the error, and gets more only where it is not this stock's.
    """
    if value.parameter not in (*_WITH_STUDY_ERROR, *_ONLY_IF_BORROWED):
        return 0.0
    spread, study, region = as_rate(value.parameter, value.at(_SHARES)), BETWEEN_STUDIES, BETWEEN_REGIONS
    if value.parameter in RATES:
        # The compiled rates are mostly below 0.15. A higher one is known no better, in proportion, than its inputs.
        study, region = (max(RATE_SPREAD, sd * abs(spread.mean())) for sd in (study, region))
    else:
        spread = np.log(spread)
    # Published values of M agree because they come from the same few formulas, so more of them tell no more.
    variance = M_SCATTER["then1"] ** 2 if value.parameter == "m" else study**2 / count
    own = 0.0 if value.error_is_stated or value.parameter in _ONLY_IF_BORROWED else max(variance - spread.var(), 0)
    return math.sqrt(own + region**2 * (value.source.status != "measured"))


def with_error(parameter: str, values: FloatArray, error: FloatArray) -> FloatArray:
    """Values moved by draws of their error. Rates must already be r."""
    if parameter in RATES:
        return values + error
    # A survival's error is that of its mortality rate, which keeps it below 1.
    return values ** np.exp(error) if parameter == "first_year_survival" else values * np.exp(error)
