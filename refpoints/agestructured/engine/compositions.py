"""Length and age compositions, under a multinomial or Dirichlet-multinomial likelihood."""

from dataclasses import field

import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine import ageing, overdispersion, sampling
from refpoints.agestructured.engine.arrays import STATIC, library, pytree
from refpoints.agestructured.engine.population import History
from refpoints.agestructured.engine.reproduction import SizeSchedules
from refpoints.agestructured.engine.selectivity import Selected, Selectivity
from refpoints.agestructured.observations import CompositionSamples
from refpoints.agestructured.settings.model import AgeSettings
from refpoints.agestructured.settings.samples import SampleOptions
from refpoints.core.arrays import Array, FloatArray


@pytree
class Pooling:
    """How a sample's cells are merged, by sample, sex and bin. There is one sex if no sample tells them apart."""

    kept: Array
    """The sexes that it covers."""
    to_female: Array
    tails: Array | None
    """Marks the cells below the first bin, that bin, the cells above the last bin, and that bin."""
    cells: Array
    """The cells that are compared."""
    added: Array


@pytree
class CompositionData:
    sampling: sampling.SampleTiming
    occasions: Array
    """The distinct times, years and selectivities at age, which samples of several fleets often share."""
    occasion: Array
    binning: Array | None
    """From the population's lengths to the bins, unless they are the same. For ages, one for each sample."""
    lengths: Array | None
    """For each sample of ages, the lengths that it was drawn from."""
    pooling: Pooling
    observed: Array
    entropy: Array
    """Subtracted, so that a perfect fit scores zero."""
    size: Array
    weight: Array
    kind: str = field(metadata=STATIC)
    read: ageing.ReadOnCurve | None = None
    spread: overdispersion.Overdispersion | None = None


@pytree
class CompositionFit:
    sampled: Array
    """The chance that a shark in the sample is of each sex and bin, before any pooling of bins."""
    expected: Array
    penalty: Array
    concentration: Array | None
    """Of each sample's Dirichlet. Infinite for a multinomial."""
    effective_size: Array


def build(
    settings: AgeSettings,
    name: str,
    data: CompositionSamples,
    selectivity: Selectivity,
    curve: ageing.ReadingCurve | None,
    dirichlet: dict[str, int],
) -> CompositionData:
    compositions, edges = settings.compositions[name], settings.length_bins.lower_edges()
    by_fleet = {fleet: compositions.options(fleet) for fleet in set(data.fleet.tolist())}
    options = [by_fleet[fleet] for fleet in data.fleet.tolist()]
    pooling = _pooling(data, options)
    observed = _compared(pooling, _by_sex(pooling, data.counts))
    lengths = None
    binning: Array | None
    if compositions.kind == "length":
        same = np.array_equal(edges, data.edges)
        binning = None if same else _length_binning(edges, data.edges, compositions.drop_small)
    else:
        binning = ageing.keys(settings.ages, data.edges, compositions.ageing_error, list(data.ageing_error))
        lengths = (~(edges < data.length_from[:, None] - 1e-9) & ~(edges > data.length_to[:, None] + 1e-9)) * 1.0
    scale, least, weight = np.array([(item.scale, item.min_sample_size, item.weight) for item in options], float).T
    timing = sampling.build(settings, data, selectivity)
    when = [timing.time, timing.year, selectivity.same_by_age(timing.pattern)]
    occasions, occasion = np.unique(when, axis=1, return_inverse=True)
    return CompositionData(
        sampling=timing,
        occasions=occasions,
        occasion=occasion.ravel(),
        binning=binning,
        lengths=lengths,
        pooling=pooling,
        observed=observed,
        entropy=-(observed * np.log(np.where(observed > 0, observed, 1))).sum(axis=(1, 2)),
        size=np.maximum(data.sample_size * scale, least),
        weight=weight * data.use,
        kind=compositions.kind,
        read=ageing.on_curve(curve, data.edges, list(data.ageing_error)),
        spread=overdispersion.build(settings, dirichlet, [item.dirichlet for item in options]),
    )


def fit(
    data: CompositionData, past: History, biology: SizeSchedules, selected: Selected, values: Array
) -> CompositionFit:
    timing = data.sampling
    time, year, pattern = data.occasions
    numbers = sampling.present(timing, past)[time, year] * selected.age[pattern]
    at_length = selected.length[timing.pattern]
    keys = [(jnp.array(timing.steps)[time, None, None] == step, biology.sizes.key[step]) for step in set(timing.steps)]
    if data.lengths is None:
        present = jnp.asarray(sum(jnp.einsum("nsa,sal->nsl", numbers * within, key) for within, key in keys))
        counts = _merge_sexes(data.pooling, present[data.occasion] * at_length)
        counts = counts if data.binning is None else counts @ data.binning
    else:
        at_length = at_length * data.lengths[:, None]
        share = sum(jnp.einsum("nsl,sal->nsa", at_length, key) * within[data.occasion] for within, key in keys)
        assert data.binning is not None
        binning = ageing.estimated(data.binning, data.read, values)
        counts = jnp.einsum("nsa,nab->nsb", numbers[data.occasion] * share, binning)
    sampled = _by_sex(data.pooling, counts)
    expected = _compared(data.pooling, sampled)
    misfit = -(data.observed * jnp.log(expected + 1e-300 + 1 - data.pooling.cells)).sum(axis=(1, 2)) - data.entropy
    if (spread := data.spread) is None:
        return CompositionFit(sampled, expected, data.weight * data.size * misfit, None, data.size)
    total = overdispersion.concentration(spread, data.size, values)
    wider = overdispersion.penalty(spread, data.observed, expected, data.pooling.cells, data.size, data.entropy, total)
    return CompositionFit(
        sampled,
        expected,
        penalty=data.weight * jnp.where(spread.applies, wider, data.size * misfit),
        concentration=jnp.where(spread.applies, total, jnp.inf),
        effective_size=jnp.where(spread.applies, overdispersion.effective_size(data.size, total), data.size),
    )


def _merge_sexes(pooling: Pooling, counts: Array) -> Array:
    """Only if no sample tells them apart."""
    return counts[:, :1] + counts[:, 1:] if pooling.kept.shape[1] < counts.shape[1] else counts


def _by_sex(pooling: Pooling, counts: Array) -> Array:
    """Shares of the sexes that each sample covers."""
    counts = _merge_sexes(pooling, counts)
    if counts.shape[1] == 2:
        counts = pooling.kept * counts + pooling.to_female * counts[:, 1:]
    return counts / (counts.sum(axis=(1, 2), keepdims=True) + 1e-100)


def _compared(pooling: Pooling, shares: Array) -> Array:
    """With the tails folded in and the constant added."""
    if pooling.tails is not None:
        below, first, above, last = pooling.tails
        xp = library(shares)
        folded = first * xp.sum(shares * below, -1, keepdims=True) + last * xp.sum(shares * above, -1, keepdims=True)
        shares = shares + folded
    shares = (shares + pooling.added) * pooling.cells
    return shares / shares.sum(axis=(1, 2), keepdims=True)


def _pooling(data: CompositionSamples, options: list[SampleOptions]) -> Pooling:
    bins, sex = np.arange(data.edges.size), data.sex[:, None]
    sexes = 1 if (sex == "unsexed").all() else 2
    small = np.array([item.pool_sexes_in_first_bins for item in options])[:, None]
    merged = (sex == "unsexed") | ((sex == "both") & (bins < small))
    kept = np.stack([np.broadcast_to(sex != "male", merged.shape), (sex != "female") & ~merged], 1)[:, :sexes] * 1.0
    to_female = np.stack([merged, np.zeros_like(merged)], 1)[:, :sexes] * 1.0
    added = np.array([item.added_constant for item in options])[:, None, None]
    pooling = Pooling(kept, to_female, None, kept, added)
    if all(item.compress_tails is None and not item.pool_last_bins for item in options):
        return pooling
    shares = _by_sex(pooling, data.counts)
    ends = np.array(
        [[_ends(shares[at, half], kept[at, half], item) for half in range(sexes)] for at, item in enumerate(options)]
    )
    first, last = ends[..., :1], ends[..., 1:]
    tails = np.array([bins < first, bins == first, bins > last, bins == last], float)
    return Pooling(kept, to_female, tails, kept * (bins >= first) * (bins <= last), added)


def _ends(shares: Array, kept: FloatArray, options: SampleOptions) -> tuple[int, int]:
    """The first and last bins that are left once each tail has gathered more than `compress_tails`."""
    first, last = int(kept.argmax()), shares.size - 1
    if np.count_nonzero(shares) < 2:
        return first, last
    if options.compress_tails is not None:
        first = max(first, min(int((shares.cumsum() <= options.compress_tails).sum()), last))
        last -= int((shares[::-1].cumsum() <= options.compress_tails).sum())
    return first, max(first, min(last, shares.size - 1 - options.pool_last_bins))


def _length_binning(population: FloatArray, edges: FloatArray, drop_small: bool) -> FloatArray:
    """Sharks are taken to be spread evenly within a bin of the population."""
    widths = np.append(np.diff(population), 1e-9)[:, None]
    below = np.clip((edges[1:] - population[:, None]) / widths, 0, 1)
    binning = np.diff(below, axis=1, prepend=0, append=1)
    return binning * (population[:, None] + widths >= edges[0]) if drop_small else binning
