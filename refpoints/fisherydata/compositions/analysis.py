"""Length compositions that stand for the catch or the stock, and not for where sharks happened to be measured."""

from itertools import pairwise
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.core.types import SettingsSource
from refpoints.fisherydata.compositions.samples import LengthSamples, effective_size
from refpoints.fisherydata.inquiry import Inquiry
from refpoints.fisherydata.mixed import expressions
from refpoints.fisherydata.mixed.formula import Formula
from refpoints.fisherydata.mixed.grammar import parse, quoted
from refpoints.fisherydata.mixed.model import ModelForm
from refpoints.fisherydata.records import as_labels, levels_of
from refpoints.fisherydata.settings import Expression, RecordSettings

_MAX_CELLS = 3_000_000


class CompositionSettings(RecordSettings):
    """Records of measured sharks. Sexes are pooled, unless `where` chooses one."""

    length: str = "length"
    """The column of lengths."""
    sample: str
    """The column that names the set or tow."""
    bins: tuple[float, ...] = Field(min_length=2, max_length=200)
    """The lower edges of the length bins, in cm. The first and last bins are open."""
    count: str | None = None
    """The column of numbers, if a row can stand for several sharks."""
    weight_by: Expression | None = None
    """The weight of a sample: its catch for a fishery, or its catch rate for an index, as in `"catch / hooks"`."""
    standardise: tuple[Expression, ...] | None = None
    """Covariates for a model of the counts. Each gets a random effect by bin, as the year and the fleet do."""
    family: Literal["poisson", "negative-binomial"] = "poisson"
    """The distribution of the counts in that model."""
    use: Literal["raw", "weighted", "standardised", "year_effect"] | None = None
    """Which composition is written: `raw`; `weighted`; `standardised`, the weighted predictions; or `year_effect`, with
    the covariates taken out, for an index. Left out, it is the last of the first three that the settings allow."""
    year: str = "year"
    """The column of years or dates."""
    fleet: str | None = None
    """The column of fleets."""
    name: str = "all fleets"
    """The name of the one fleet, if there is no column of fleets."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(low >= high for low, high in pairwise(self.bins)):
            raise ValueError("the bins' lower edges must rise.")
        if any(parse(text).kind not in ("name", "call") for text in self.standardise or ()):
            raise ValueError('"standardise" lists one covariate at a time, as in ["area", "cut(depth, [0, 100])"].')
        if (self.use == "weighted" and not self.weight_by) or (
            self.use in ("standardised", "year_effect") and self.standardise is None
        ):
            raise ValueError(f'use = "{self.use}" needs "{"weight_by" if self.use == "weighted" else "standardise"}".')
        return self


@reproducible
def compositions(
    settings: SettingsSource,
    *,
    seed: int = defaults.SEED,
    draws: int = defaults.RECORD_DRAWS,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Turn measured sharks into yearly length compositions, with their effective sample sizes.

    Args:
        settings: A TOML file or a dict, with the `records`, their `length` and `sample`, and the `bins`.
        seed: The same seed gives the same result.
        draws: How many resamples give the interval of the mean length.
        interval: The share of draws within `lower` and `upper`.

    Returns:
        By fleet and year, the `mean_length` (cm) and the `effective_size`. The table `compositions` is what an
        age-structured model takes, `lengths` is what `lengths` takes, and `shares` has every method.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("observers", "example")
        >>> list(refpoints.compositions("example/compositions.toml").tables["compositions"])[:3]
        ['year', 'fleet', 'sample_size']

    References:
        Neubauer & Large (2025), §2.1.4; Pennington et al. (2002) for the effective size.
    """
    own = CompositionSettings.read(settings)
    inquiry = Inquiry(own, seed, draws, interval)
    covariates = [name for text in (*(own.standardise or ()), own.weight_by) if text for name in parse(text).names()]
    records = inquiry.records(
        [own.length, own.sample, *filter(None, (own.count, own.fleet)), *covariates], year=own.year
    )
    samples = LengthSamples.of(
        records, own.length, own.sample, own.fleet, own.count, np.array(own.bins), covariates, inquiry
    )
    measured = samples.counts.sum(axis=1)
    weights = expressions.numbers(parse(own.weight_by), samples.records) if own.weight_by else measured
    samples.records.refuse(
        ~((weights > 0) & np.isfinite(weights)), f"{own.weight_by} must be above 0 where sharks were measured."
    )
    shares = samples.counts / measured[:, None]
    by_sample = {"raw": (shares, measured)} | ({"weighted": (shares, weights)} if own.weight_by else {})
    tables, diagnostics = {}, {"samples": len(measured)} | dict[str, float]()
    if own.standardise is not None:
        fitted, effect, tables["parameters"], diagnostics["log_likelihood"] = _standardised(own, samples, inquiry)
        by_sample |= {"year_effect": (effect, weights), "standardised": (fitted, weights)}
    use, labels = own.use or list(by_sample)[-1], [f"{edge:g}" for edge in own.bins]
    fleets = np.asarray(samples.records.labels(own.fleet)) if own.fleet else own.name
    keys = pd.DataFrame({"year": samples.records.numbers("year").astype(int), "fleet": fleets})
    every, wide, rng = [], [], inquiry.rng("mean length")
    for (year, fleet), rows in keys.groupby(["year", "fleet"]).indices.items():
        found = {name: np.average(values[rows], 0, by[rows]) for name, (values, by) in by_sample.items()}
        by = by_sample[use][1][rows]
        size = effective_size(samples.counts[rows], by, samples.means[rows], samples.squares[rows])
        every.append(
            pd.DataFrame(
                {
                    "year": year,
                    "fleet": fleet,
                    "length": own.bins,
                    "measured": samples.counts[rows].sum(axis=0),
                    **found,
                }
            )
        )
        wide.append((year, fleet, size, *found[use] * size))
        resampled = rng.exponential(size=(draws, rows.size)) * by
        mean = resampled @ samples.means[rows] / resampled.sum(axis=1) if rows.size > 1 else None
        inquiry.add(fleet, "mean_length", int(year), np.average(samples.means[rows], weights=by), mean)
        for quantity, value in (("effective_size", size), ("measured", measured[rows].sum()), ("samples", rows.size)):
            inquiry.add(fleet, quantity, int(year), value)
    table = pd.DataFrame(wide, columns=["year", "fleet", "sample_size", *labels])
    tables |= {"compositions": table, "shares": pd.concat(every, ignore_index=True)}
    if (long := _for_lengths(table, np.array(own.bins), samples)) is not None:
        tables["lengths"] = long if own.fleet else long.drop(columns="fleet")
    else:
        inquiry.warnings.append("The bins differ in width, which `lengths` cannot take, so there is no lengths.csv.")
    return inquiry.result("compositions", tables, {**diagnostics, "used": use})


def _for_lengths(table: pd.DataFrame, bins: FloatArray, samples: LengthSamples) -> pd.DataFrame | None:
    """A row for each class, or None if they have no one width. The first is open, so its own edge does not count."""
    width = bins[-1] - bins[-2]
    if not np.allclose(np.diff(bins)[1:], width):
        return None
    labels = [f"{edge:g}" for edge in (max(bins[1] - width, 0), *bins[1:])]
    labels[-1] += "+" * bool(samples.longest >= bins[-1] + width)
    # `lengths` takes whole sharks. Rounding the running sum keeps the total and the shape.
    whole = pd.DataFrame(np.diff(table.iloc[:, 3:].cumsum(axis=1).round(), prepend=0).astype(int), columns=labels)
    heading = f"length from (cm, {samples.length_type})" if samples.length_type else "length from (cm)"
    long = table[["year", "fleet"]].join(whole).melt(["year", "fleet"], var_name=heading, value_name="count")
    return long.sort_values(["fleet", "year"], kind="stable")


def _standardised(
    settings: CompositionSettings, samples: LengthSamples, inquiry: Inquiry
) -> tuple[FloatArray, FloatArray, pd.DataFrame, float]:
    """Each sample's expected shares, and those of its year with no other effect."""
    count, bins = samples.counts.shape
    if samples.counts.size > _MAX_CELLS:
        raise InputError(f"{count:,} samples in {bins} bins are over the limit of {_MAX_CELLS:,}. Use wider bins.")
    used = samples.counts.any(axis=0)
    cells = samples.records.take(np.repeat(np.arange(count), used.sum())).with_columns(
        {
            "bin": as_labels(np.tile(np.array(settings.bins)[used], count)),
            "in bin": samples.counts[:, used].ravel(),
            "in sample": np.repeat(samples.counts.sum(axis=1), used.sum()),
        }
    )
    # Each fleet has its own history, or one fleet's change in lengths would be shared out among all.
    lasting = ["year", *([quoted(settings.fleet), f"{quoted(settings.fleet)}:year"] if settings.fleet else [])]
    for text in settings.standardise or ():
        if (
            len(levels_of(expressions.labels(parse(text), samples.records))) > max(count / 2, 20)
            and text != settings.sample
        ):
            inquiry.warnings.append(
                f"Nearly every sample has its own {text}, so it adjusts little. Use bands: cut({text}, [...])."
            )
    terms = "".join(f" + (1|bin:{text})" for text in (*lasting, *(settings.standardise or ())))
    formula = Formula.read(f"`in bin` ~ bin{terms} + offset(log(`in sample`))", response=True)
    model = inquiry.fit(ModelForm(formula, settings.family), cells)
    parts = list(model.parts[0].contributions().values())
    varies = [np.ptp(own) > 0.01 for own, text in zip(parts[1:], lasting, strict=False) if text.endswith("year")]
    if not any(varies) and len(levels_of(cells.labels("year"))) > 1:
        inquiry.warnings.append(
            "The model finds no change between years, beyond its covariates. The samples may be too few."
        )
    found = np.zeros((2, count, bins))
    for at, own in enumerate((parts, parts[: 1 + len(lasting)])):
        found[at][:, used] = np.exp(np.sum(own, axis=0)).reshape(count, -1)
    fitted, effect = found / found.sum(axis=2, keepdims=True)
    return fitted, effect, model.parameters(), model.log_likelihood
