"""An age-structured model's projections, for each of some parameter vectors."""

import jax
import numpy as np
import xarray as xr

from refpoints.agestructured.engine import fishing, projection
from refpoints.agestructured.specification import AgeSpecification
from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.inference.compiled import compiled
from refpoints.inference.model import Policy


def project(
    model: AgeSpecification, thetas: FloatArray, policy: Policy, years: int, rng: np.random.Generator
) -> xr.Dataset:
    structure, data, _ = model.assembled
    thetas, handling = np.atleast_2d(np.asarray(thetas, float)), _handling(model, policy)
    noise = rng.standard_normal((len(thetas), years))
    options = (handling, np.int64(projection.KINDS.index(policy.kind)), np.float64(policy.value))
    function = compiled(projection.project, (structure,), thetas[0], data, *options, noise[0])
    placed = jax.device_put((data, *options))
    runs = [function(theta, *placed, own) for theta, own in zip(thetas, noise, strict=True)]
    units = model.settings.units
    kind, unit = ("weight", units.biomass) if data.fishing.by_weight.any() else ("numbers", units.numbers)
    attributes = {"catch_unit": f"{kind} ({unit})" if unit else kind}
    if policy.handling and (unknown := _count_only_the_dead(model, policy.handling.fleets)):
        attributes["handling_note"] = (
            f"The fit knows only the dead catch of {', '.join(unknown)}, so every shark caught there is taken to die "
            "today. If some are already released alive, these projections overstate what more releases would gain."
        )
    return xr.Dataset(
        {name: (("draw", "year"), np.array([run[name] for run in runs])) for name in runs[0]},
        coords={"year": model.settings.last_year + 1 + np.arange(years)},
        attrs=attributes,
    )


def _count_only_the_dead(model: AgeSpecification, chosen: tuple[str, ...]) -> list[str]:
    fleets = {name: model.settings.fleets[name] for name in chosen or model.settings.fisheries}
    return [name for name, fleet in fleets.items() if not fleet.retention and fleet.release_mortality is None]


def _handling(model: AgeSpecification, policy: Policy) -> projection.Handling | None:
    """None if every shark that is caught is landed, in the fit and under the policy."""
    settings, given = model.settings, policy.handling
    if not given and len(_count_only_the_dead(model, ())) == len(settings.fisheries):
        return None
    shares = np.full((2, len(settings.fisheries)), np.nan)
    if given:
        for name in sorted(set(given.fleets) - set(settings.fisheries)):
            raise InputError(f'"{name}" is not a fleet that takes catch. {suggest(name, settings.fisheries)}')
        chosen = np.isin(settings.fisheries, given.fleets or settings.fisheries)
        shares[:, chosen] = np.array([[given.retention], [given.release_mortality]], float)
        unknown = _count_only_the_dead(model, given.fleets)
        if unknown and given.release_mortality is None and given.retention not in (None, 1):
            raise InputError(
                f'the fit does not say how many of the sharks released by "{unknown[0]}" die. Give --release-mortality.'
            )
        if given.retention is None and given.release_mortality is not None and len(unknown) == chosen.sum():
            raise InputError("in this fit those fleets release no shark, so --release-mortality needs --retention.")
    for column, name in enumerate(settings.fisheries):
        if np.isnan(shares[1, column]) and (known := settings.fleets[name].release_mortality) is not None:
            shares[1, column] = known
    releases = fishing.releases(settings, model.observed.catches)
    return projection.Handling(releases, *shares)
