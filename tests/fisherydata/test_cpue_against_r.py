"""Real records, against fits by glmmTMB, mgcv and influ."""

import numpy as np
import pandas as pd
import pytest

import refpoints

DEPTH = "spline(log(depth_m), knots=log([50, 100, 150, 200, 400]))"
HOOKS = "offset(log(hooks))"
SETS = {"records": "iphc_sets.csv"}
TOWS = {"records": "trawl_tows.csv", "formula": f"catch_kg ~ year + {DEPTH} + offset(log(area_km2))"}
MODELS = {
    "nb_glmm": SETS | {"formula": f"dogfish ~ year + {DEPTH} + (1|station) + {HOOKS}"},
    "nb_glm": SETS | {"formula": f"dogfish ~ year + {DEPTH} + {HOOKS}"},
    "zinb": SETS
    | {"formula": f"blue_shark ~ year + {DEPTH} + {HOOKS}", "family": "zinb", "zero_inflation": "~ I(latitude - 52)"},
    "nb_random_year": SETS | {"formula": f"blue_shark ~ {DEPTH} + (1|year) + (1|station) + {HOOKS}"},
    "delta_lognormal": TOWS | {"family": "delta-lognormal", "reference": {"depth_m": 150}},
    "delta_lognormal_all_tows": TOWS | {"family": "delta-lognormal"},
    "tweedie": TOWS | {"family": "tweedie"},
    "lognormal_iattc": {
        "records": "iattc_cells.csv",
        "formula": "1000 * blue_shark / hooks ~ year + flag + spline(lat, knots=c(-35,-15,0,15,35)) + factor(month)",
        "family": "lognormal",
        "filters": ["blue_shark > 0"],
    },
    "nb_gam": SETS
    | {"formula": f"dogfish ~ year + s(log(depth_m), knots=log([25,50,75,100,150,200,300,400]))+(1|station) + {HOOKS}"},
}


@pytest.fixture
def fitted(real):
    return lambda name, **more: refpoints.cpue(MODELS[name] | {"records": real / MODELS[name]["records"]} | more)


@pytest.mark.parametrize("name", MODELS)
def test_the_likelihood_the_index_and_its_errors(fitted, theirs, figure, real, name):
    result, expected = fitted(name, steps=False), theirs("indices", name)
    ours, found = result.tables["index"], result.diagnostics["log_likelihood"]
    assert result.converged
    assert ours["year"].tolist() == expected["year"].tolist()
    # mgcv chose its penalty by REML, so that fit is only near ours.
    near = 0.02 if name == "nb_gam" else 0.005
    assert ours["index"].tolist() == pytest.approx(expected["index"].tolist(), rel=near)
    # Its errors differ from glmmTMB's by up to 4.6% on these records, and ours are made as glmmTMB's are.
    errors = (theirs("indices", "nb_glmm") if name == "nb_gam" else expected)["se_log"]
    if errors.notna().all():
        assert ours["se"].tolist() == pytest.approx(errors.tolist(), rel=0.02)
    if name == "lognormal_iattc":
        cells = pd.read_csv(real / "iattc_cells.csv").query("blue_shark > 0")
        found += np.log(1000 * cells["blue_shark"] / cells["hooks"]).sum()
        assert found == pytest.approx(figure(name, "loglik_normal_of_log"), abs=0.01)
    elif name != "nb_gam":
        assert found == pytest.approx(figure(name.removesuffix("_all_tows"), "loglik"), abs=0.01)


@pytest.mark.parametrize("name", ["nb_glmm", "nb_glm", "lognormal_iattc"])
def test_influence_and_steps(fitted, theirs, name):
    tables = fitted(name).tables
    assert tables["influence"]["influence"].tolist() == pytest.approx(
        theirs("influence", name)["influence"].tolist(), rel=0.005
    )
    if name != "nb_glmm":
        assert tables["steps"]["index"].tolist() == pytest.approx(
            theirs("influence_steps", name)["index"].tolist(), rel=0.005
        )
        expected = theirs("influence_summary", name)[["overall", "trend"]].dropna().to_numpy()
        assert tables["influence of terms"][["overall", "trend"]].to_numpy() == pytest.approx(expected, abs=1e-4)


def test_the_dogfish_settings_run_as_they_are(run, reference_cases, theirs):
    rows = pd.DataFrame(run("cpue", reference_cases / "cpue-dogfish.toml", "--format", "json").json()["results"])
    found = rows.groupby("quantity")["estimate"].apply(list)
    assert found["log_likelihood"] == pytest.approx([-19534.183], abs=0.01)
    assert found["nominal"] == pytest.approx(theirs("indices", "nominal_iphc_dogfish")["index"].tolist())
