"""What a reader must know before trusting an ensemble."""

import re
from collections.abc import Iterable, Iterator
from itertools import combinations

import numpy as np

from refpoints.ensembles.ensemble import Ensemble
from refpoints.ensembles.settings import SAMPLING_KEYS
from refpoints.inference.sampling import LEAST_ESS
from refpoints.inference.status import F_POINTS

_MOST_LISTED = 10


def remarks(ensemble: Ensemble) -> Iterator[str]:
    design = ensemble.design
    yield from _failures(ensemble)
    for alike in _grouped(enumerate(design.notes)):
        yield alike[0][1] + f" Other runs have {len(alike) - 1:,} more like this." * (len(alike) > 1)
    yield from _of_runs(ensemble)
    yield from _other_optima(ensemble)
    yield from _idle_levels(ensemble)
    yield from ensemble.batch.store.warnings
    if design.settings.design == "one at a time":
        yield "The runs change one thing at a time, so their pooled spread understates that of the full grid."
    unused = ("hessian",) if design.sampled else SAMPLING_KEYS
    if given := ", ".join(key for key in unused if key in design.settings.model_fields_set):
        yield f"The runs are {'sampled' if design.sampled else 'optimised'}, so these were not used: {given}."
    if not ensemble.is_empty:
        yield from _short_runs(ensemble)
        yield from _gaps(ensemble)


def _numbers(runs: Iterable[int]) -> str:
    listed = [str(number + 1) for number in runs]
    return ", ".join(listed[:_MOST_LISTED]) + ", ..." * (len(listed) > _MOST_LISTED)


def _failures(ensemble: Ensemble) -> Iterator[str]:
    design, failed = ensemble.design, np.flatnonzero(~ensemble.converged).tolist()
    if not failed:
        return
    limit = design.settings.max_lost_weight
    yield (
        f"{len(failed):,} of {len(ensemble.runs):,} runs failed and were left out, with "
        f"{100 * ensemble.lost_weight:.3g}% of the weight."
        + f" That is over the limit of {100 * limit:g}%, so the ensemble is not the one that was designed."
        * ensemble.lost_too_much
    )
    for number in failed[:_MOST_LISTED]:
        yield f"Run {number + 1} ({design.describe(number)}) failed. {' '.join(ensemble.runs[number].warnings)}"
    if len(failed) > _MOST_LISTED:
        yield f'The table "failed runs" lists the other {len(failed) - _MOST_LISTED:,}.'
    for (axis, levels), places in zip(design.axes.items(), np.array(design.cells).T, strict=True):
        for place, level in enumerate(levels):
            if (
                ensemble.converged.any()
                and (places == place).sum() > 1
                and not ensemble.converged[places == place].any()
            ):
                yield f"Every run with {axis} = {level.name} failed, so that level is not in the ensemble."


def _grouped(texts: Iterable[tuple[int, str]]) -> Iterable[list[tuple[int, str]]]:
    """Numbered warnings, in groups that differ only in their figures."""
    groups: dict[str, list[tuple[int, str]]] = {}
    for owner, text in texts:
        groups.setdefault(re.sub(r"-?\d[\d.,e+ -]*", "#", text), []).append((owner, text))
    return groups.values()


def _of_runs(ensemble: Ensemble) -> Iterator[str]:
    found = ((number, text) for number, run in enumerate(ensemble.runs) if run.converged for text in run.warnings)
    for (first, text), *rest in _grouped(found):
        others = f" and {len(rest):,} more like it ({_numbers(number for number, _ in rest)})" if rest else ""
        yield f"Run {first + 1}{others}: {text}"


def _short_runs(ensemble: Ensemble) -> Iterator[str]:
    if short := [run.diagnostics for run in ensemble.runs if run.converged and "short" in run.diagnostics]:
        diverged = sum(own["divergences"] for own in short) / sum(own["draws"] for own in short)
        yield (
            f"{len(short):,} runs are pooled that would not have converged as fits of their own: R-hat reaches "
            f"{max(own['max_rhat'] for own in short):.3f}, the effective sample size falls to "
            f"{min(own['min_ess'] for own in short):.0f}, and {diverged:.1%} of their transitions diverged. "
            'Leave out "draws" to let each run go on for longer.'
        )
    if ensemble.pooled_ess < LEAST_ESS:
        yield f"The ensemble's effective sample size is {ensemble.pooled_ess:.0f}, under {LEAST_ESS}. Raise the draws."


def _other_optima(ensemble: Ensemble) -> Iterator[str]:
    found = ensemble.runs[ensemble.design.reference].diagnostics
    if ensemble.design.settings.starts is None and len(ensemble.runs) > 1 and found.get("optima", 1) > 1:
        risk = "which found the best one there" if found["first_start_is_best"] else "which MISSED the best one there"
        yield (
            f"The reference run has {found['optima']} optima. The other runs used one start, {risk}. "
            "To search every run more widely, set starts = 4 or more."
        )


def _idle_levels(ensemble: Ensemble) -> Iterator[str]:
    """Levels that give the very same model, as when a key names something that the model does not use."""
    design, digests = ensemble.design, ensemble.batch.digests
    for axis in design.axes:
        line = [number for number in digests if design.departures(number) in ([], [axis])]
        for pair in combinations(sorted(line), 2):
            if digests[pair[0]] == digests[pair[1]]:
                one, other = (design.levels(number)[axis].name for number in pair)
                yield f'On the axis "{axis}", "{one}" and "{other}" give the same model. Check what they change.'
                break


def _gaps(ensemble: Ensemble) -> Iterator[str]:
    if any(run.quantities["F/F_msy"].shape[1] > ensemble.years.size for run in ensemble.runs if run.converged):
        yield f"The runs begin in different years, so the ensemble begins in {ensemble.years[0]}."
    for point in F_POINTS:
        values = ensemble.draws[point].to_numpy() if point in ensemble.draws else np.zeros(ensemble.status.weights.size)
        if share := ensemble.status.chance(~np.isfinite(values)):
            yield (
                f"{point} does not exist in {100 * share:.3g}% of the ensemble. Its figures are those of the rest, "
                "and where it does not exist it counts as not passed."
            )
