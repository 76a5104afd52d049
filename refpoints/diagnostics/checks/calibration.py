"""Simulation-based calibration as one of the checks."""

from refpoints.core.errors import InputError
from refpoints.diagnostics.calibration.analysis import SIMULATIONS, calibrate
from refpoints.diagnostics.check import Finding, FitUnderCheck


def check(study: FitUnderCheck) -> Finding:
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
    return Finding(passed, verdict, result.rows.to_dict("records"), dict(result.tables), dict(result.arrays))
