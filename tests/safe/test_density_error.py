"""The error of a fitted density, carried into F."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from safe import density_error, mortality
from safe.geometry.raster import Raster
from safe.inputs.ranges import RangeReader
from safe.settings import SafeSettings
from safe.study import read_grounds

CELLS = {"coordinates": "corners", "cell_size": 5}
FIT = CELLS | {"fit": {"catch": "sharks", "effort": "hooks"}}
LAT, LON = (axis.ravel() for axis in np.meshgrid(range(-15, 15, 5), range(160, 200, 5)))


def survey(rng):
    truth = np.exp(-(((LON - rng.uniform(170, 190)) / 25) ** 2) - (LAT / 15) ** 2)
    hooks = rng.lognormal(0, 0.5, len(LAT))
    sharks = rng.poisson(30 * hooks * truth * rng.gamma(4, 1 / 4, len(LAT)))
    return pd.DataFrame({"lat": LAT, "lon": LON, "hooks": hooks, "sharks": sharks, "truth": truth})


def test_the_interval_holds_the_truth_four_times_in_five(assess, fishery):
    fleet = fishery([(2000 + at, lat, lon, 1000) for at, (lat, lon) in enumerate(zip(LAT[::5], LON[::5], strict=True))])
    held = []
    for seed in range(30):
        catches = survey(np.random.default_rng(seed))
        true = assess(fleet, distribution={"file": catches, "column": "truth", **CELLS}).rows["estimate"]
        fitted = assess(fleet, distribution={"file": catches, **FIT}, draws=500).rows
        held.append(true.between(fitted["lower"], fitted["upper"]).mean())
    assert 0.7 <= np.mean(held) <= 0.9


@pytest.mark.parametrize("seasonal", [False, True])
@pytest.mark.parametrize("place", [{"coordinates": "centres", "cell_size": 4}, {"coordinates": "positions"}])
def test_the_slopes_are_those_of_moving_the_surface(seasonal, place):
    rng = np.random.default_rng(1)
    maps = [{"file": survey(rng), **FIT, "months": months} for months in ([1, 2, 3], range(4, 13))]
    effort = pd.DataFrame({"year": [2020, 2020, 2021], "month": [1, 7, 2], "lat": [2, -6, 6], "lon": [174, 182, 186]})
    settings = SafeSettings.read(
        {"stock": "x", "exclude_land": False, "region": {"west": 168, "east": 187, "south": -9, "north": 12}}
        | {"distribution": maps if seasonal else maps[0] | {"months": None}}
        | {"fishery": [{"name": "line", "effort": effort.assign(hooks=[5, 3, 1]), "area_per_effort_km2": 1, **place}]}
    )
    grounds, occurrence = read_grounds(settings), RangeReader().read(settings.distribution, "x")
    line, first = grounds.efforts["line"], occurrence.maps[0]

    def pressures(occurrence):
        whole = grounds.habitat(occurrence)
        return mortality.pressures(line, None, whole, whole.abundance), whole

    direction, values = 1e-6 * rng.normal(size=first.error.loadings.shape[1]), first.density.values.copy()
    values.flat[first.error.cells] *= np.exp(first.error.loadings @ direction)
    moved = replace(occurrence, maps=(replace(first, density=Raster(first.density.grid, values)), *occurrence.maps[1:]))
    before, after = (grounds.by_year(line, sum(part for _, part in pressures(own)[0])) for own in (occurrence, moved))
    slopes = density_error.log_slopes(line, grounds.years, *pressures(occurrence))[1]
    assert slopes @ direction == approx(np.log(after / before), rel=1e-4)
