"""Real records, against fits by glmmTMB, nnet, ordinal and unmarked, and against a known total."""

import numpy as np
import pandas as pd
import pytest

import refpoints

CATCH = (
    "blue_shark ~ year + spline(lat, knots=[-35, -15, 0, 15, 35]) + (1|flag) + (1|flag:year) + (1|lat:lon) "
    "+ offset(log(hooks))"
)
STATE = "I(zone == 'State')"


@pytest.mark.parametrize(("name", "more"), [("glmm", ""), ("glmm_effort", " + log(hooks)")])
def test_the_reconstruction(real, figure, name, more):
    cells, expected = real / "iattc_cells.csv", pd.read_csv(real / "reconstruction.csv")
    settings = {"records": cells, "filters": ["observed == 1"], "effort": cells, "fleet": "flag", "folds": 0}
    result = refpoints.reconstruct(settings | {"formula": CATCH + more}, draws=200)
    found = result.rows.query("quantity == 'catch'").groupby("method")["estimate"].apply(list)
    assert result.diagnostics["log_likelihood"] == pytest.approx(figure(f"reconstruction_{name}", "loglik"), abs=0.01)
    for ours, column in {"model": name, "ratio": "ratio", "ratio by fleet": "ratio_by_flag"}.items():
        assert found[ours] == pytest.approx(expected[column].tolist(), rel=0.005)
    assert ("hooks^0.63" in result.warnings[0]) == (not more)


@pytest.mark.parametrize(
    ("name", "own", "sign"),
    [
        ("fate_multinomial", {"model": "multinomial", "terms": f"~ I(group == 'tiger') + {STATE}"}, 1),
        ("fate_ordinal", {"model": "ordinal", "terms": f"~ group + {STATE}"}, 1),
        (
            "fate_binomial_glmm",
            {"terms": f"~ {STATE} + (1|species) + (1|location)", "alive": ["released", "euthanised"], "dead": ["dead"]},
            -1,
        ),
    ],
)
def test_the_fate_of_individuals(real, figure, theirs, name, own, sign):
    settings = {"records": real / "fate_individuals.csv", "year": "date", "fate": "fate"}
    result = refpoints.fate(settings | own | {"categories": ["dead", "euthanised", "released"]}, draws=20)
    expected = theirs("coefficients", name)
    ours = result.tables["parameters"][: len(expected)]
    assert result.diagnostics["log_likelihood"] == pytest.approx(figure(name, "loglik"), abs=0.01)
    assert (sign * ours["estimate"]).tolist() == pytest.approx(expected["estimate"].tolist(), rel=0.005)
    assert ours["se"].tolist() == pytest.approx(expected["se"].tolist(), rel=0.02)


def test_the_fate_of_counts(real, figure):
    species = "`Species (or group)`"
    settings = {
        "records": next(real.parent.rglob("observed_longline_sharks.csv")),
        "year": "Calendar Year",
        "species": species.strip("`"),
        "report_species": "blue shark",
        "alive_count": "`Observed Live Releases`",
        "dead_count": "`Observed Mortalities (number)`",
        "terms": f"~ year + (1|{species}) + (1|{species}:year) + (1|latitude:I(longitude %% 360))",
    }
    result = refpoints.fate(settings, draws=20)
    expected = pd.read_csv(real / "fate_wcpfc_by_year.csv").merge(result.tables["by species"], on=["year", "species"])
    assert result.diagnostics["log_likelihood"] == pytest.approx(figure("fate_wcpfc", "loglik"), abs=0.01)
    assert len(expected) == 33
    assert (1 - expected["released_alive"]).tolist() == pytest.approx(expected["p_dead_fitted"].tolist(), rel=0.005)


@pytest.mark.parametrize(("family", "name"), [("poisson", "poisson"), ("negative-binomial", "nb")])
def test_the_length_compositions(real, figure, family, name):
    settings = {"records": real / "lengths.csv.gz", "length": "length_cm", "sample": "tow", "family": family}
    settings |= {"bins": [0, 50, 60, 70, 80, 90], "weight_by": "tow_kg_km2"}
    result = refpoints.compositions(settings | {"standardise": ["survey", "cut(depth_m, [0, 100, 150, 200])"]})
    assert result.diagnostics["log_likelihood"] == pytest.approx(figure(f"lengths_{name}", "loglik"), abs=0.01)
    columns = {"raw": "raw", "weighted": "density_weighted", "year_effect": f"{name}_year_effect"}
    columns |= {"standardised": "poisson_density_weighted"} if name == "poisson" else {}
    expected = pd.read_csv(real / "length_compositions.csv")[list(columns.values())]
    assert result.tables["shares"][list(columns)].to_numpy() == pytest.approx(expected.to_numpy(), rel=0.005)


@pytest.mark.parametrize("name", ["mallard_poisson", "mallard_nb", "gears_poisson"])
def test_the_n_mixture(real, figure, theirs, name):
    settings = {"records": real / "nmix_gears.csv", "gear": "gear", "abundance": "~ x"}
    if name != "gears_poisson":
        sites = pd.wide_to_long(pd.read_csv(real / "nmix_mallard.csv"), ["y", "ivel", "date"], "site", "visit")
        settings = {
            "records": sites.reset_index(),
            "cell": "site",
            "catch": "y",
            "abundance": "~ length + elev + forest",
        }
        settings |= {
            "detection": "~ ivel + date + I(date^2)",
            "family": "negative-binomial" if "nb" in name else "poisson",
        }
    result, expected = (
        refpoints.gear_efficiency(settings | {"bound": int(figure(name, "K"))}),
        theirs("coefficients", name),
    )
    assert result.converged
    assert result.diagnostics["log_likelihood"] == pytest.approx(figure(name, "loglik"), abs=0.01)
    ours = result.tables["parameters"]
    assert np.abs(ours["estimate"].to_numpy() - expected["estimate"].to_numpy()).max() < 1e-3
    assert ours["se"].tolist() == pytest.approx(expected["se"].tolist(), rel=0.02)
