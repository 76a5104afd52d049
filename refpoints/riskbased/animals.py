"""The life-history draws and M of one sex, or of both pooled."""

from dataclasses import dataclass

from refpoints.core.arrays import FloatArray
from refpoints.riskbased.estimators import ESTIMATORS, draw_mortality
from refpoints.riskbased.history import LifeHistory, Sex
from refpoints.riskbased.maturity import with_own_maturity
from refpoints.riskbased.options import Options
from refpoints.riskbased.sampling import Draws, Streams, draw_parameters, for_sex


@dataclass(frozen=True)
class Animals:
    """Position i of every array belongs to the same life history."""

    history: LifeHistory
    """The values that were used."""
    parameters: Draws
    mortality: dict[str, FloatArray]
    """By estimator, and `combined`."""
    skipped: dict[str, str]
    """What each skipped estimator lacks."""


def values_for(history: LifeHistory, sex: Sex) -> tuple[LifeHistory, list[str]]:
    """The values that stand for a sex, and notes on those that were borrowed or worked out."""
    history, borrowed = for_sex(history, sex)
    history, notes = (history, []) if history.as_published else with_own_maturity(history)
    if borrowed := [name for name in borrowed if any(v.source.sex not in (sex, "both") for v in history.of(name))]:
        notes.append(f"no {sex} value of {', '.join(borrowed)}, so the other sex's was borrowed.")
    return history, notes


def draw_animals(history: LifeHistory, options: Options, streams: Streams, *, breeding: bool = False) -> Animals:
    """The M of `breeding` females rests on males' values only if it can rest on nothing else."""
    parameters = draw_parameters(history, streams, independent_growth=options.independent_growth)
    set_aside = _on_predictions(history, options)
    weights = {name: weight for name, weight in options.estimators.items() if name not in set_aside}
    if breeding and not history.as_published:
        theirs = {value.parameter for value in history.values if value.source.sex != "male"}
        males = {value.parameter for value in history.values} - theirs
        possible = (name for name in weights if not parameters.lacking(*ESTIMATORS[name][0]))
        weights = {name: weights[name] for name in possible if males.isdisjoint(ESTIMATORS[name][0])} or weights
    mortality, skipped = draw_mortality(parameters, weights, streams, as_published=history.as_published)
    return Animals(history, parameters, mortality, skipped | set_aside)


def _on_predictions(history: LifeHistory, options: Options) -> dict[str, str]:
    """The estimators that would outvote a stock's own M with predicted traits, unless the user chose them."""
    if not history.of("m") or options.estimators != Options().estimators:
        return {}
    predicted = set(history.predicted)
    if not history.of("t0") and predicted & {"linf", "k", "length_birth"}:
        predicted.add("t0")
    return {
        name: f"its own {' and '.join(own)}, since M is given"
        for name, (needs, _) in ESTIMATORS.items()
        if (own := [need for need in needs if need in predicted])
    }
