"""Fit a model, and run the chosen checks on it."""

from collections.abc import Callable, Sequence
from dataclasses import asdict

import pandas as pd

from refpoints.core import defaults
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError, check_between, suggest
from refpoints.core.files import file_name
from refpoints.core.result import Result
from refpoints.core.summary import summary_frame
from refpoints.diagnostics.calibration.analysis import MAX_SIMULATIONS, MIN_SIMULATIONS
from refpoints.diagnostics.check import JITTERS, PLAUSIBLE, CheckOptions, Finding, FitUnderCheck
from refpoints.diagnostics.checks import (
    aspm,
    calibration,
    francis,
    jitter,
    priors,
    process,
    profiles,
    refits,
    residuals,
)
from refpoints.inference.fitting import choose_method, method_settings
from refpoints.inference.model import Problem
from refpoints.inference.solution import solve
from refpoints.inference.sources import ModelSource, load_model
from refpoints.reporting.progress import progress_bar

MAX_JITTERS = 1000
CHECKS: dict[str, Callable[[FitUnderCheck], Finding]] = {
    "jitter": jitter.check,
    "residuals": residuals.check,
    "process": process.check,
    "priors": priors.against_posterior,
    "retrospective": refits.retrospective_bias,
    "hindcast": refits.hindcast_skill,
    "profiles": profiles.check,
    "francis": francis.check,
    "aspm": aspm.check,
    "prior-predictive": priors.predictive,
    "calibration": calibration.check,
}
_OWN_OPTIONS = {
    "jitters": "jitter",
    "profile": "profiles",
    "plausible": "prior-predictive",
    "simulations": "calibration",
}
_FOR_STATE_SPACE = ("residuals", "process", "priors", "retrospective", "hindcast")
"""The usual checks of a model whose states are integrated over, and whose optimum says little."""


@reproducible
def diagnose(
    model: ModelSource,
    *,
    checks: Sequence[str] | str | None = None,
    peels: int | None = None,
    jitters: int | None = None,
    profile: Sequence[str] | str = (),
    plausible: tuple[float, float] | None = None,
    simulations: int | None = None,
    mcmc: bool | None = None,
    starts: int | None = None,
    draws: int | None = None,
    workers: int | None = None,
    progress: bool = False,
    seed: int = defaults.SEED,
    interval: float = defaults.INTERVAL,
) -> Result:
    """Fit a model as `fit` does, and check it.

    Args:
        model: A TOML file, a dict with its keys, a Stock Synthesis folder, what `load_model` returns, or the result of
            `fit` or `simulate`.
        checks: From "jitter", "residuals", "process", "priors", "retrospective", "hindcast", "profiles", "francis",
            "aspm", "prior-predictive" and "calibration". By default an age-structured model gets all but "process"
            and "calibration", and a production model the second to the sixth.
        peels: How many years the retrospective takes off. By default 5.
        jitters: How many jittered starts. By default 10.
        profile: The names of the parameters to profile. By default, those of size and productivity.
        plausible: The lowest and highest last depletion that the prior predictive check keeps, as shares of the
            unfished stock. By default 0.0005 and 0.6.
        simulations: How many data sets to calibrate on. Giving it turns that check on.
        mcmc: Whether to sample, or to find the optimum. By default only a production model is sampled.
        starts: How many times the optimiser starts. By default 4, and more if they disagree.
        draws: How many draws, over all chains. By default, sampling runs on until R-hat and the effective sample size
            are good enough.
        workers: How many chains run at once, by default one for each core. It does not change the result.
        progress: Whether to show progress on standard error.
        seed: The same seed gives the same result.
        interval: The share of the uncertainty between `lower` and `upper`, from 0 to 1.

    Returns:
        The figures of each check. `tables["verdicts"]` has a sentence for each, and `diagnostics["passed"]` its
        outcome.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> result = refpoints.diagnose("example/model.toml", checks="residuals", mcmc=False)
        >>> list(result.diagnostics["passed"])
        ['residuals']

    References:
        Neubauer & Large (2025), §2.4. Francis (2011) for the weights of compositions.
    """
    defaults.check_interval(interval)
    options = CheckOptions(
        seed=seed,
        interval=interval,
        peels=peels,
        jitters=JITTERS if jitters is None else jitters,
        profile=(profile,) if isinstance(profile, str) else tuple(profile),
        plausible=plausible or PLAUSIBLE,
        simulations=simulations,
    )
    given = {"jitters": jitters, "profile": profile or None, "plausible": plausible, "simulations": simulations}
    asked = {_OWN_OPTIONS[option]: option for option, value in given.items() if value is not None}
    named = _named(checks, asked)
    with progress_bar(progress) as show:
        loaded = load_model(model)
        chosen = named or _usual(loaded.problem(), asked)
        _check_options(options, loaded.problem())
        method = choose_method(loaded, mcmc, starts=starts, hessian=False, draws=draws, workers=workers)
        if method.kind == "prior":
            raise InputError("the model has no index, so there is no fit to check. `refpoints fit` shows its priors.")
        study = FitUnderCheck(solve(loaded, method, seed=seed, progress=show), options, show)
        findings = {name: CHECKS[name](study) for name in chosen}
    return _as_result(study, findings, file_name(model))


def _named(checks: Sequence[str] | str | None, asked: dict[str, str]) -> list[str]:
    """`asked` has the checks whose own option was given, each with that option."""
    texts = [checks] if isinstance(checks, str) else checks or []
    names = [name.strip().casefold() for text in texts for name in text.split(",")]
    for name in names:
        if name not in CHECKS:
            raise InputError(f'there is no check "{name}". {suggest(name, CHECKS)}')
    for check, option in asked.items():
        if names and check not in names:
            raise InputError(f'--{option} belongs to the check "{check}". Add that check, or leave the option out.')
    return list(dict.fromkeys(names))


def _usual(problem: Problem, asked: dict[str, str]) -> list[str]:
    usual = _FOR_STATE_SPACE if problem.sampled else set(CHECKS) - {"process", "calibration"}
    return [name for name in CHECKS if name in usual or name in asked]


def _check_options(options: CheckOptions, problem: Problem) -> None:
    check_between("jitters", options.jitters, 1, MAX_JITTERS)
    if len(options.plausible) != 2 or not 0 <= options.plausible[0] < options.plausible[1]:
        raise InputError(f"plausible is {options.plausible}. Give two depletions of 0 or more, the lower first.")
    for name in options.profile:
        if name not in problem.names:
            raise InputError(f'there is no estimated parameter "{name}" to profile. {suggest(name, problem.names)}')
    check_between("simulations", options.simulations, MIN_SIMULATIONS, MAX_SIMULATIONS)


def _as_result(study: FitUnderCheck, findings: dict[str, Finding], file: str | None) -> Result:
    base, model = study.base, study.base.model
    verdicts = [(name, finding.outcome, finding.verdict) for name, finding in findings.items()]
    options = {name: value for name, value in asdict(study.options).items() if name != "seed"}
    return Result(
        analysis="diagnosis",
        rows=summary_frame({"stock": model.stock, **row} for finding in findings.values() for row in finding.rows),
        arrays={name: array for finding in findings.values() for name, array in finding.arrays.items()},
        tables={"verdicts": pd.DataFrame(verdicts, columns=["check", "outcome", "verdict"])}
        | {name: table for finding in findings.values() for name, table in finding.tables.items()},
        diagnostics=base.diagnostics | {"passed": {name: finding.passed for name, finding in findings.items()}},
        warnings=tuple(dict.fromkeys((*model.notes, *base.warnings, *study.warnings))),
        inputs={"file": file, "read": model.read, "kind": model.kind, "model": model.record()},
        settings=options | {"checks": list(findings), "stock": model.stock} | method_settings(base.method),
        seed=study.options.seed,
        converged=base.converged and study.converged,
        f_basis=model.f_basis,
    )
