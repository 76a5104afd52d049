"""Draws from the posterior of any model, run on until they are good enough."""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, check_between
from refpoints.core.types import Record
from refpoints.inference.chains import Chains
from refpoints.inference.convergence import convergence_table, separated_chains
from refpoints.inference.curvature import curvature
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Problem
from refpoints.inference.nuts import MAX_DEPTH
from refpoints.inference.objective import Objective, one_thread
from refpoints.reporting.progress import Progress, silent

MAX_DRAWS = 100_000
MAX_CHAINS = 64
LEAST_ESS = 400
"""Below this, a run has not converged, whatever it aimed for."""
MAX_DIVERGENT = 0.01
"""The share of divergent transitions above which a run has not converged."""

_POOLED_RHAT, _POOLED_LENGTH = 1.05, 4
"""A pooled run goes on until its R-hat is under the first, up to the second times its length."""
_RETUNE_DIVERGENT = 0.001
_CAREFUL = (0.95, 0.99)
_STATS = ("diverging", "energy", "n_steps", "acceptance_rate")


@dataclass(frozen=True, kw_only=True)
class SamplerSettings:
    """`draws` and `max_draws` are over all chains, and `warmup` is for each."""

    draws: int
    max_draws: int
    warmup: int
    max_rhat: float
    min_ess: int
    chains: int = 4
    target_accept: float = 0.8
    retune: bool = True
    """Whether to begin again with smaller steps if transitions diverge."""
    workers: int | None = None
    """How many chains run at once. It does not change the result. The default is one for each core."""
    pooled: bool = field(default=False, repr=False)
    """Whether it is one of a pool, and so goes on past `max_draws` while its chains disagree."""

    @classmethod
    def of(cls, problem: Problem, **given: float | None) -> Self:
        """The defaults for a problem, except for what is `given` and not None. Given `draws`, it runs no further."""
        options: Record = {"draws": 800, "max_draws": 16_000, "warmup": 200, "max_rhat": 1.02, "min_ess": 400}
        if problem.sampled:
            options = {"draws": 4000, "max_draws": 40_000, "warmup": 400, "max_rhat": 1.01, "min_ess": 1000}
        stated = {"max_draws": given.get("draws")} | given
        options.update({key: value for key, value in stated.items() if value is not None})
        return cls(**options)

    def __post_init__(self) -> None:
        limits = {"chains": (1, MAX_CHAINS), "draws": (10 * self.chains, MAX_DRAWS), "warmup": (50, MAX_DRAWS)}
        for name, (low, high) in (limits | {"target_accept": (0.5, 0.999)}).items():
            check_between(name, getattr(self, name), low, high)
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}. Use 1 or more.")


@dataclass(frozen=True)
class Posterior:
    """Every array is by chain and then draw."""

    thetas: FloatArray
    quantities: dict[str, FloatArray]
    stats: dict[str, FloatArray]
    """Under ArviZ's names."""
    convergence: pd.DataFrame
    diagnostics: Record
    warnings: list[str]
    converged: bool


def sample(
    problem: Problem,
    options: SamplerSettings,
    *,
    seed: int,
    start: FloatArray | None = None,
    hessian: FloatArray | None = None,
    progress: Progress = silent,
) -> Posterior:
    """NUTS from `start`, or the problem's own. The inverse of the `hessian` there is the first mass matrix."""
    length = math.ceil(options.draws / options.chains)
    tally = _Tally(progress)
    with one_thread(), ThreadPoolExecutor(min(options.workers or os.cpu_count() or 1, options.chains)) as pool:
        tally.expect("Compiling", 0)
        if problem.for_sampling is not None:
            sampler, start, hessian = _placed(problem.for_sampling, start)
            problem = replace(problem, for_sampling=sampler)
        chains = Chains(problem.for_sampling or problem, options.chains, seed, pool, tally.add, start, hessian)
        record, accept = _first_draws(chains, options, length, tally, cheap=problem.sampled)
        thetas = _thetas(problem, chains, record)
        quantities = _by_chain(problem, thetas)
        table = convergence_table(quantities)
        while steps := _further(table, options, length := record["point"].shape[1]):
            tally.expect("Sampling further", steps)
            more = chains.run(steps)
            thetas = np.concatenate([thetas, _thetas(problem, chains, more)], axis=1)
            record, quantities = _joined(record, more), _joined(quantities, _by_chain(problem, thetas[:, length:]))
            table = convergence_table(quantities)
    stats = {name: record[name] for name in _STATS} | {"lp": -record["potential"]}
    stats["objective"] = record["potential"] + chains.bounds.constrain(record["point"])[1].sum(axis=-1)
    diagnostics = _diagnostics(table, stats) | {"step_size": chains.step_size, "target_accept": accept}
    failures, remarks = _advice(table, stats, options, accept)
    return Posterior(thetas, quantities, stats, table, diagnostics, failures + remarks, not failures)


def _placed(sampler: Problem, optimum: FloatArray | None) -> tuple[Problem, FloatArray | None, FloatArray | None]:
    """A problem in other parameters, with the optimum and the Hessian in those if it can find them."""
    if optimum is None or sampler.around is None:
        return sampler, None, None
    sampler = sampler.around(optimum)
    return sampler, sampler.start, curvature(Objective(sampler), sampler.start).hessian


class _Tally:
    def __init__(self, progress: Progress) -> None:
        self._progress, self._stage, self._done, self._total = progress, "", 0, 0

    def expect(self, stage: str, steps: int) -> None:
        self._stage, self._total = stage, self._done + steps
        self.add(0)

    def add(self, steps: int) -> None:
        self._done += steps
        self._progress(self._stage, self._done, self._total)


def _first_draws(
    chains: Chains, options: SamplerSettings, length: int, tally: _Tally, *, cheap: bool
) -> tuple[dict[str, FloatArray], float]:
    """Draws after warm-up, begun again with smaller steps while they diverge.

    Unless a new beginning is `cheap`, it is made only for so many divergences that the run may well fail.
    """
    targets = [
        options.target_accept,
        *(accept for accept in _CAREFUL if options.retune and accept > options.target_accept),
    ]
    for accept in targets:
        tally.expect("Sampling" if accept == targets[0] else "Sampling with smaller steps", options.warmup + length)
        chains.warm_up(options.warmup, accept)
        record = chains.run(length)
        tolerated = _RETUNE_DIVERGENT if cheap and accept < _CAREFUL[0] else MAX_DIVERGENT / 2
        if record["diverging"].sum() <= max(tolerated * options.draws, 2):
            break
    return record, accept


def _thetas(problem: Problem, chains: Chains, record: dict[str, FloatArray]) -> FloatArray:
    sampled = chains.bounds.constrain(record["point"])[0]
    return sampled if problem.for_sampling is None else _by_chain(problem.for_sampling, sampled)["theta"]


def _by_chain(problem: Problem, thetas: FloatArray) -> dict[str, FloatArray]:
    flat = evaluate(problem.quantities, problem, thetas.reshape(-1, thetas.shape[-1]))
    return {name: values.reshape(*thetas.shape[:2], *values.shape[1:]) for name, values in flat.items()}


def _joined(first: dict[str, FloatArray], second: dict[str, FloatArray]) -> dict[str, FloatArray]:
    return {name: np.concatenate([values, second[name]], axis=1) for name, values in first.items()}


def _extremes(table: pd.DataFrame) -> tuple[float, float]:
    """The largest R-hat and the smallest ESS. If nothing varies, the chains never moved."""
    if table.empty:
        return math.inf, 0.0
    return float(table["rhat"].max()), float(table[["bulk_ess", "tail_ess"]].min(axis=None))


def _further(table: pd.DataFrame, options: SamplerSettings, length: int) -> int:
    """How many more steps each chain should take, after `length` of them."""
    (rhat, ess), longest = _extremes(table), math.ceil(options.max_draws / options.chains)
    # About how many times as many draws the targets need.
    shortfall = max(options.min_ess / max(ess, 1), (rhat - 1) / (options.max_rhat - 1))
    if options.pooled and length >= longest:
        shortfall, longest = (rhat - 1) / (_POOLED_RHAT - 1), _POOLED_LENGTH * longest
    if not shortfall > 1:
        return 0
    return max(min(math.ceil(length * np.clip(1.2 * shortfall - 1, 0.5, 2)), longest - length), 0)


def _diagnostics(table: pd.DataFrame, stats: dict[str, FloatArray]) -> Record:
    rhat, ess = _extremes(table)
    return {
        "min_ess": ess,
        "max_rhat": rhat,
        "divergences": int(stats["diverging"].sum()),
        "chains": len(stats["lp"]),
        "draws": stats["lp"].size,
        "gradients_per_draw": float(stats["n_steps"].mean()),
    }


def _advice(
    table: pd.DataFrame, stats: dict[str, FloatArray], options: SamplerSettings, accept: float
) -> tuple[list[str], list[str]]:
    """What keeps the run from having converged, and what is only worth knowing."""
    if table.empty:
        return ["The chains never moved. Check the starting values and the priors."], []
    failures: list[str] = []
    remarks: list[str] = []
    (rhat, ess), draws = _extremes(table), stats["lp"].size
    if rhat > options.max_rhat:
        failures.append(
            f"R-hat is {rhat:.3f} for {table['quantity'][table['rhat'].idxmax()]}, over {options.max_rhat}: the chains "
            "disagree. Raise --draws and --warmup. If it stays high, tighten the priors or fix a parameter."
        )
    if ess < options.min_ess:
        worst = table["quantity"][table[["bulk_ess", "tail_ess"]].min(axis=1).idxmin()]
        needed = round(1.2 * draws * options.min_ess / max(ess, 1), -2)
        (failures if ess < LEAST_ESS else remarks).append(
            f"The effective sample size is {ess:.0f} for {worst}, under {options.min_ess:,}, so its interval is "
            f"imprecise. That needs --draws of about {needed:.0f}."
        )
    if divergent := int(stats["diverging"].sum()):
        many = divergent > MAX_DIVERGENT * draws
        mend = "Raise --target-accept, or tighten" if accept < _CAREFUL[-1] else "Tighten"
        (failures if many else remarks).append(
            f"{divergent} of {draws:,} transitions diverged, {'which can bias the result' if many else 'a small share'}"
            f". {mend} priors that let the stock come near collapse or a standard deviation near 0."
        )
    if (cut_short := np.mean(stats["n_steps"] >= 2**MAX_DEPTH - 1)) > 0.05:
        remarks.append(f"{cut_short:.0%} of transitions reached the longest path. That costs time, and is not a bias.")
    if separated := separated_chains(stats["objective"]):
        failures.append(separated)
    return failures, remarks
