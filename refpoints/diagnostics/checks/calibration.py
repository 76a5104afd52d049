"""Simulation-based calibration as one of the checks. Its machinery is imported only if it is asked for."""

from refpoints.core.errors import InputError
from refpoints.diagnostics.check import Finding, FitUnderCheck


def check_simulations(count: int | None) -> None:
    """Refuse a bad count before the fit, and not after it."""
    if count is None:
        return
    from refpoints.diagnostics.calibration.analysis import MAX_SIMULATIONS, MIN_SIMULATIONS

    if not MIN_SIMULATIONS <= count <= MAX_SIMULATIONS:
        raise InputError(f"simulations is {count:,}. Use between {MIN_SIMULATIONS} and {MAX_SIMULATIONS:,}.")


def check(study: FitUnderCheck) -> Finding:
    from refpoints.diagnostics.calibration.analysis import SIMULATIONS, calibrate

    base, options = study.base, study.options
    study.progress("Calibrating", 0, 0)
    try:
        result = calibrate(
            base.model.for_draws(),
            simulations=options.simulations or SIMULATIONS,
            workers=base.method.sampling.workers,
            seed=options.seed,
            interval=options.interval,
        )
    except InputError as error:
        return Finding(None, f"The model cannot be calibrated: {error}")
    study.warnings += result.warnings
    if not result.converged:
        study.not_converged("Too many of the calibration's fits did not converge.")
    passed, verdict = result.diagnostics["passed"], result.diagnostics["verdict"]
    if passed is None:
        return Finding(None, verdict)
    rows = [{str(key): value for key, value in row.items()} for row in result.rows.to_dict("records")]
    return Finding(passed, verdict, rows, dict(result.tables), dict(result.arrays))
