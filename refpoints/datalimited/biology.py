"""The growth and M that an estimator needs, drawn from a stock's life history or from the user's own figures."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, stream
from refpoints.core.distributions import Distribution, as_distribution
from refpoints.core.errors import InputError, suggest
from refpoints.core.result import Result
from refpoints.core.types import Content
from refpoints.riskbased.checks import as_sex
from refpoints.riskbased.estimation import estimate
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.methods import draw_stock
from refpoints.riskbased.options import Options
from refpoints.riskbased.sampling import Streams
from refpoints.riskbased.stocks import StockSource, life_history

Given: TypeAlias = float | str | Content | Distribution | None
"""A number or a distribution, or None where the user gave neither."""

# Only females spawn.
_MATURITY = ("length_maturity", "maturity_slope")


@dataclass(frozen=True)
class MonteCarlo:
    seed: int
    draws: int
    interval: float

    def __post_init__(self) -> None:
        defaults.check_draws(self.draws)
        defaults.check_interval(self.interval)

    def rng(self, *labels: str | int) -> np.random.Generator:
        return stream(self.seed, "data-limited", *labels)

    def shares(self, *labels: str | int) -> FloatArray:
        """Evenly spaced quantiles in random order, which leave almost no Monte Carlo error in any one input."""
        return (self.rng(*labels).permutation(self.draws) + 0.5) / self.draws

    def positive(self, given: Given, name: str, most: float = np.inf) -> FloatArray:
        """Draws of one of the user's figures, which must be above 0."""
        distribution = as_distribution(given, name)
        drawn = distribution.quantile(self.shares(name))
        if not ((drawn > 0) & (drawn <= most)).all():
            limit = f" and at most {most:g}" if np.isfinite(most) else ""
            mend = " Bound the distribution with low and high." if np.ptp(drawn) else ""
            raise InputError(f"{name} is {distribution}, and must be above 0{limit}.{mend}")
        return drawn

    def check_size(self, series: int, what: str, limit: int) -> None:
        if series * self.draws > limit:
            raise InputError(
                f"{series:,} {what} of {self.draws:,} draws are over the limit of {limit:,} in all. "
                f"Use at most {limit // series:,} draws, or fewer {what}."
            )


@dataclass(frozen=True)
class DrawnStock:
    """A life history with its reference points. Draw i of `parameters` goes with draw i of `points`."""

    history: LifeHistory
    points: Result
    options: Options
    streams: Streams

    @classmethod
    def load(cls, source: StockSource | None, sex: str, sampling: MonteCarlo) -> "DrawnStock | None":
        if source is None:
            return None
        history = life_history(source)
        points = estimate(history, sex=sex, seed=sampling.seed, draws=sampling.draws, interval=sampling.interval)
        streams = Streams(sampling.seed, sampling.draws)
        return cls(history, points, Options(sex=as_sex(sex, "sex")), streams)

    def parameters(self, part: LifeHistory | None = None) -> "BiologyDraws":
        """Draws from the life history, or from a part of it with the same estimator and process error in each draw."""
        drawn = draw_stock(part or self.history, self.options, self.streams, with_spr=False)
        m = {"m": drawn.animals.mortality["combined"]} if drawn.animals.mortality else {}
        others = {name: values for name, values in drawn.animals.parameters.values.items() if name != "m"}
        if self.options.sex == "both":
            others |= {name: values for name, values in drawn.females.parameters.values.items() if name in _MATURITY}
        code = self.history.code
        return BiologyDraws(others | m, [f"{code}: {note}" for note in dict.fromkeys(drawn.animals.parameters.notes)])

    def f_msm(self) -> FloatArray:
        """On the whole stock, whatever the gear, as a production model needs."""
        points = self.points
        if "ages" in points.rows:
            size, seed = self.streams.size, self.streams.seed
            points = estimate(self.history, sex=self.options.sex, selectivity="all", seed=seed, draws=size)
        values = points.draws["F_msm"].sel(stock=self.history.code, approach="combined").to_numpy()
        if np.isnan(values).any():
            raise InputError(f"{self.history.code} has too little life history for an F_msm. See `refpoints estimate`.")
        return values


@dataclass
class BiologyDraws:
    """Draws by parameter, without those that nobody gave."""

    values: dict[str, FloatArray] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def override(self, given: Mapping[str, Given], sampling: MonteCarlo) -> None:
        """Put the user's figures in place of the stock's."""
        drawn = {name: sampling.positive(value, name) for name, value in given.items() if value is not None}
        if replaced := [name for name in drawn if name in self.values]:
            self.notes.append(
                f"The values given for {', '.join(replaced)} replace the stock's in this estimate, "
                "but not in its reference points."
            )
        self.values |= drawn


def recorded(**given: object) -> dict[str, object]:
    """Settings as they are saved with a result."""
    return {name: value.spec() if isinstance(value, Distribution) else value for name, value in given.items()}


def chosen_methods(chosen: Sequence[str] | str | None, known: list[str], on_request: Sequence[str] = ()) -> list[str]:
    """In the usual order, from a list of names or text such as "lbspr,lbb". If none is named, all of `known`."""
    texts = [chosen] if isinstance(chosen, str) else chosen or []
    names = [name.strip().lower().replace("-", "_") for text in texts for name in text.split(",") if name.strip()]
    for name in names:
        if name not in (every := [*known, *on_request]):
            raise InputError(f'there is no method "{name}". {suggest(name, every)}')
    return [name for name in (*known, *on_request) if name in names] or known
