"""Data drawn from a model at known parameter values."""

from collections.abc import Mapping
from pathlib import Path

from refpoints.core import defaults
from refpoints.core.arrays import FloatArray, stream
from refpoints.core.calls import reproducible
from refpoints.core.errors import InputError, suggest
from refpoints.core.files import PathLike, write_new_files
from refpoints.core.result import Result
from refpoints.core.summary import summary_frame
from refpoints.core.tables.write import to_csv
from refpoints.inference.evaluation import evaluate
from refpoints.inference.fitting import choose_method
from refpoints.inference.model import Model
from refpoints.inference.solution import solve
from refpoints.inference.sources import ModelSource, load_model

TRUTHS = ("given", "optimum", "prior")
_LABEL = "# The observations of this model are SIMULATED (seed {seed}). truth.csv holds the true values.\n"


@reproducible
def simulate(
    model: ModelSource,
    *,
    values: Mapping[str, float] | None = None,
    truth: str | None = None,
    at: PathLike | None = None,
    out: PathLike | None = None,
    seed: int = defaults.SEED,
) -> Result:
    """Replace a model's observations with ones simulated from known values.

    Args:
        model: A TOML file, a dict with its keys, a Stock Synthesis folder, what `load_model` returns, or the result of
            `fit` or `simulate`.
        values: True values of estimated parameters, by name, in the units of the model.
        truth: Where the true values come from: "given" (`values`, and the model's own for the rest), "optimum" (its
            best fit) or "prior" (one draw). By default "given" for a production model or with `values` or `at`, and
            else "optimum".
        at: A Stock Synthesis parameter file, whose values replace those in the folder's control file.
        out: A folder in which to write the model's TOML file, its tables and truth.csv.
        seed: The same seed gives the same result.

    Returns:
        A result whose rows are the truth. `fit` takes it as a model.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> truth = refpoints.simulate("example/model.toml", values={"r": 0.2, "K": 20000})
        >>> round(truth.summary().query("quantity == 'MSY'")["estimate"].item())
        1000

    References:
        Neubauer & Large (2025), §2.4.10, for testing a model on its own simulated data.
    """
    loaded = load_model(model, at=at)
    problem = loaded.problem()
    truth = truth or ("given" if values or at or problem.sampled else "optimum")
    theta, warnings, converged = _true_parameters(loaded, truth, values or {}, seed)
    simulated = loaded.simulated(theta, stream(seed, "observations"))
    fitted = simulated.fitted(theta).assign(expected=loaded.fitted(theta)["expected"])
    if fitted.empty:
        raise InputError("the model has no observations to simulate. Give it an index: its years and scale are kept.")
    rows = [
        {"stock": loaded.stock, "method": "truth", "quantity": name, "year": year, "estimate": value}
        for name, found in evaluate(problem.quantities, problem, theta[None]).items()
        for year, value in zip(loaded.years if found.ndim == 2 else [None], found.ravel(), strict=True)
    ]
    result = Result(
        analysis="simulation",
        rows=summary_frame(rows).dropna(subset="estimate", ignore_index=True),
        tables={"fitted": fitted[["component", "series", "year", "observed", "expected", "used"]]},
        warnings=(*loaded.notes, *warnings),
        inputs={"read": loaded.read, "kind": loaded.kind, "model": simulated.record()},
        settings={"truth": truth, "values": dict(values or {})},
        seed=seed,
        converged=converged,
        f_basis=loaded.f_basis,
    )
    if out is not None:
        _write(simulated.files() | {"truth.csv": to_csv(result.rows)}, Path(out), seed)
    return result


def _true_parameters(
    model: Model, truth: str, values: Mapping[str, float], seed: int
) -> tuple[FloatArray, list[str], bool]:
    if truth not in TRUTHS:
        raise InputError(f'truth is "{truth}". {suggest(truth, TRUTHS)}')
    if values and truth != "given":
        raise InputError(f'values cannot be set when the truth is "{truth}". Leave out one or the other.')
    rng = stream(seed, "truth")
    if truth == "optimum":
        best = solve(model, choose_method(model, mcmc=False, hessian=False), seed=seed)
        return best.pooled_thetas[0], best.warnings, best.converged
    if truth == "prior":
        return model.draw_prior(rng, 1)[0], [], True
    return model.at_values(values, rng), [], True


def _write(files: dict[str, str], folder: Path, seed: int) -> None:
    texts = {name: _LABEL.format(seed=seed) * name.endswith(".toml") + text for name, text in files.items()}
    # The names are those of a real model's files, which simulated data must never replace.
    write_new_files(folder, {name: text.encode() for name, text in texts.items()})
