"""One fit among many: what it needs, and the little that is kept of it."""

from dataclasses import dataclass, field, replace

import numpy as np

from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError
from refpoints.core.storage import plain
from refpoints.core.types import Record
from refpoints.inference.convergence import separated_chains
from refpoints.inference.evaluation import evaluate
from refpoints.inference.model import Model
from refpoints.inference.nuts import Kernel
from refpoints.inference.objective import Objective, one_thread
from refpoints.inference.solution import Method, Solution, solve, thinned

_DETAILED_DRAWS = 100
_ALL_STARTS = 4
_SHORT_RHAT, _SHORT_DIVERGENT = 1.1, 0.05


@dataclass(frozen=True, kw_only=True)
class Job:
    model: Model
    method: Method
    keep: int
    """How many draws are kept, at most."""
    short: bool = False
    """Whether its length is fixed, so that it is held only to the limits for one member of a pool."""
    brief: bool = False
    """Whether to keep only the scalars and the last year, and nothing from which to project."""


@dataclass(frozen=True, kw_only=True)
class Run:
    """Arrays are by draw. An optimum is one draw, and a run that broke down has none."""

    converged: bool
    warnings: list[str]
    thetas: FloatArray = field(default_factory=lambda: np.zeros((0, 0)))
    quantities: dict[str, FloatArray] = field(default_factory=dict)
    diagnostics: Record = field(default_factory=dict)
    record: Record = field(default_factory=dict)
    """The model, and the names of its parameters."""


@one_thread()
def fit_job(job: Job, seed: int, threads: int) -> Run:
    """`threads` is how many chains run at once, which does not change the run."""
    model, method = (
        job.model,
        replace(job.method, sampling=replace(job.method.sampling, workers=threads, pooled=job.short)),
    )
    try:
        solution = solve(model, method, seed=seed)
        if method.kind == "optimum" and method.starts == 1 and not _is_sound(solution):
            solution = solve(model, replace(method, starts=_ALL_STARTS), seed=seed)
    except InputError as error:
        return Run(converged=False, warnings=[f"{str(error)[:1].upper()}{str(error)[1:]}"])
    run = _judged(solution, job.short)
    kept = {name: thinned(solution.pooled(name), job.keep) for name in solution.quantities}
    if job.brief:
        return replace(run, quantities={name: one if one.ndim == 1 else one[:, -1] for name, one in kept.items()})
    if not run.converged:
        return run
    thetas = thinned(solution.pooled_thetas, job.keep)
    return replace(
        run,
        thetas=thetas,
        quantities=kept,
        warnings=run.warnings + solution.model.details(thinned(thetas, _DETAILED_DRAWS))[2],
        record=plain({"model": solution.model.record(), "parameters": model.problem().names}, strict=False),
    )


def still_holds(run: Run, job: Job) -> bool:
    """Whether the model gives a stored run's quantities, and an optimum's objective, at its first parameter vector."""
    if not run.thetas.size:
        return False
    objective = Objective((job.model.for_draws() if job.method.has_draws else job.model).problem())
    now = {"objective": np.array(objective(run.thetas[0])[0]), **objective.quantities(run.thetas[0])}
    stored = run.quantities.items()
    return all(name in now and np.allclose(now[name], old[0], rtol=1e-6, equal_nan=True) for name, old in stored)


def compile_job(job: Job) -> None:
    """Put the code that a job needs in the cache, so that workers do not each compile it at the same time."""
    problem = job.model.problem()
    sampler = problem.for_sampling or problem
    if job.method.kind == "optimum":
        Objective(problem).quantities(problem.start)
    else:
        if sampler.around is not None:
            sampler.around(problem.start)
        Kernel(sampler)
        Objective(sampler)(sampler.start)
        evaluate(sampler.quantities, sampler, sampler.start[None])
        evaluate(problem.quantities, problem, problem.start[None])
    if job.method.kind == "optimum" or not problem.sampled:
        Objective(problem)(problem.start)
    if not job.brief:
        job.model.details(problem.start[None])


def _is_sound(solution: Solution) -> bool:
    return solution.converged and solution.diagnostics.get("positive_definite", True)


def _judged(solution: Solution, short: bool) -> Run:
    found, warnings = dict(solution.diagnostics), solution.warnings
    if (optima := solution.tables.get("optima")) is not None:
        found["optima"] = int(optima["converged"].sum())
        found["first_start_is_best"] = "all at once" in optima["starts"].iloc[0]
    if short and not solution.converged and _can_be_pooled(solution):
        # The ensemble reports on such runs together.
        found["short"], warnings = True, [text for text in warnings if text not in solution.sampler_warnings]
    names = solution.model.quantity_names
    status = {name: solution.quantities[name] for name in (names.depletion, names.over_msy, "F/F_msy")}
    broken = [f"{name} is not a number." for name, values in status.items() if not np.isfinite(values).all()]
    converged = (_is_sound(solution) or "short" in found) and not broken
    return Run(converged=bool(converged), warnings=broken + warnings, diagnostics=plain(found, strict=False))


def _can_be_pooled(solution: Solution) -> bool:
    """Pooling makes up for few effective draws, but not for chains that disagree or often diverge."""
    found = solution.diagnostics
    agreed = found["max_rhat"] <= _SHORT_RHAT and not separated_chains(solution.stats["objective"])
    return agreed and found["divergences"] <= _SHORT_DIVERGENT * found["draws"]
