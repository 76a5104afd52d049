"""Shared errors, changes in q, the time of an index, depensation, and priors on status and F."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import refpoints
from refpoints.core.errors import InputError
from refpoints.inference.evaluation import objectives
from refpoints.inference.model import Policy
from refpoints.production import dynamics
from refpoints.production.production_loader import loader

CATCH = np.array([50.0, 80, 30, 120, 60])
A, B = [2.1, 1.7, 1.8, 1.1, 0.9, None], [None, 1.9, 1.6, 1.2, 1.0, 0.8]
BOTH = pd.DataFrame({"year": range(2001, 2007), "cpue_a": A, "cpue_b": B})


def lognormal(median, log_sd):
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


@pytest.fixture
def everything(tiny):
    priors = {"depletion": {"2003": {"dist": "beta", "a": 6, "b": 3}}, "f_over_fmsy": lognormal(1, 0.5)}
    return tiny(
        priors | {"F_scale": lognormal(0.2, 0.3)},
        catch=pd.DataFrame({"year": range(2001, 2006), "catch": CATCH}),
        index=BOTH,
        catch_sd=0.2,
        observation_sd=lognormal(0.1, 0.5),
        fixed_observation_sd={"cpue_a": 0.15},
        share_observation_sd=True,
        share_q=[["cpue_a", "cpue_b"]],
        q_break={"cpue_a": 2004},
        q_creep={"cpue_b": 0.05},
        index_timing={"cpue_b": 0.25},
        depensation=0.45,
    )


def log_posterior(value):
    """Written out from the manual, with each flat log q integrated numerically."""
    r, k, sd, scale = (
        np.exp(value[f"log_{name}"]) for name in ("r", "K", "observation_sd[cpue_a + cpue_b]", "F_scale")
    )
    total = stats.norm.logpdf(np.log([r, k, sd, scale]), np.log([0.3, 500, 0.1, 0.2]), [0.4, 0.6, 0.5, 0.3]).sum()
    total += sum(stats.norm.logpdf(own) for name, own in value.items() if "error" in name)
    catch = CATCH * np.exp([0.2 * value[f"catch_error[{year}]"] for year in range(2001, 2006)])
    x = np.exp([value[f"log_depletion[{year}]"] for year in range(2001, 2006)])

    def after(x, catch):
        return x + r * x * (1 - x) * np.minimum(x / 0.45, 1) - catch / k

    total += stats.norm.logpdf(np.log(x), np.log([0.8, *after(x, catch)[:-1]]), 0.1).sum()
    f = catch / x / k
    total += stats.beta.logpdf(x[2], 6, 3) + stats.norm.logpdf(np.log(f[-1] / (r / 2)), 0, 0.5)
    total += (stats.halfnorm.logpdf(f, scale=scale) + np.log(f)).sum()
    x = np.append(x, after(x[-1], catch[-1]) * np.exp(0.1 * value["process_error[2006]"]))
    x = np.append(x, after(x[-1], f[-1] * x[-1] * k))
    biomass = np.array([x[:-1], x[:-1] ** 0.75 * x[1:] ** 0.25 * 1.05 ** np.arange(6)]) * k
    gap, spread = np.log(np.array([A, B], float) / biomass), np.array([[np.hypot(sd, 0.15)], [sd]])
    for period in (slice(0, 3), slice(3, 6)):
        log_q = np.nanmean(gap[:, period]) + np.linspace(-2, 2, 2001)
        density = np.nansum(stats.norm.logpdf(gap[:, period], log_q[:, None, None], spread), axis=(1, 2))
        total += np.log(integrate.trapezoid(np.exp(density), log_q))
    return total


def test_the_posterior_is_the_one_written_out(everything):
    problem, rng = everything.problem(), np.random.default_rng(3)
    centre = dict(zip(problem.names, problem.start, strict=True)) | {"log_K": np.log(600)}
    centre |= {f"log_depletion[{2001 + at}]": np.log(x) for at, x in enumerate([0.8, 0.7, 0.6, 0.42, 0.35])}
    thetas = np.array(list(centre.values())) + 0.07 * rng.standard_normal((6, len(centre)))
    expected = np.array([log_posterior(dict(zip(problem.names, theta, strict=True))) for theta in thetas])
    assert np.ptp(expected) > 3
    assert np.ptp(objectives(problem, thetas) + expected) < 1e-6


def test_a_projection_begins_at_the_biomass_that_the_last_index_saw(everything):
    theta = everything.problem().start.copy()
    theta[everything.problem().names.index("process_error[2006]")] = 2
    state = {name: values[0] for name, values in everything.states(theta[None]).items()}
    x, r = state["depletion"][-1], state["r"]
    expected = (x + r * x * (1 - x) * min(x / 0.45, 1) - state["catch"][-1] / state["K"]) * np.exp(0.2)
    future = everything.project(np.tile(theta, (3, 1)), Policy("catch", 0), 2, np.random.default_rng(0))
    assert future["B/K"].sel(year=2006).to_numpy() == pytest.approx([expected] * 3)


def test_a_fraction_in_the_year_is_the_same_as_the_setting_and_is_saved(tiny, tmp_path):
    (tmp_path / "index.csv").write_text("Year;CPUE\n2001,5;2,1\n2002,5;1,7\n2004,5;1,9\n2005,5;1,4\n")
    written, told = tiny(index=str(tmp_path / "index.csv")), tiny(index_timing=0.5)
    assert written.series.timing.tolist() == told.series.timing.tolist() == [[0.5, 0.5, 0, 0.5, 0.5, 0]]
    for name, text in written.files().items():
        (tmp_path / name).write_text(text)
    assert refpoints.load_model(tmp_path / "model.toml").series.timing.tolist() == written.series.timing.tolist()
    assert loader.restore(json.loads(json.dumps(written.record()))).series.timing.max() == 0.5


def test_two_indices_may_have_rows_at_different_times(tiny):
    rows = [(year + time, *values) for year in (2001, 2002) for time, values in ((0.25, (2, None)), (0.75, (None, 3)))]
    model = tiny(index=pd.DataFrame(rows, columns=["year", "cpue_a", "cpue_b"]))
    assert model.series.timing[:, :2].tolist() == [[0.25, 0.25], [0.75, 0.75]]


def test_indices_may_have_the_names_of_a_distributions_parameters(tiny):
    index = BOTH.set_axis(["year", "a", "b"], axis=1)
    model = tiny(index=index, use_indices=["a", "b"], observation_sd={"a": 0.1, "b": 0.3}, q_creep={"b": 0.01})
    assert [model.priors[name].centre for name in ("observation_sd[b]", "q_trend[b]")] == [0.3, 1.01]


def test_last_year_leaves_out_the_index_of_the_year_after(tiny):
    assert tiny(index=BOTH).series.index_years[-1] == 2006
    assert tiny(index=BOTH, last_year=2005).series.index_years[-1] == 2005
    assert tiny(index=BOTH, index_after_catch=False).series.index_years[-1] == 2005


@pytest.mark.parametrize("threshold", [0.1, 0.35])
def test_with_depensation_the_stock_is_lost_just_above_f_crash(threshold):
    values = {"r": 0.4, "K": 1.0, "n": 2.0, "depensation": threshold}
    points = dynamics.points_of(np, "schaefer", values)
    f, x = np.array([0.99 * points["F_crash"], 1.01 * points["F_crash"], 0.999 * points["F_lim"]]), np.ones(3)
    for _ in range(5000):
        x = np.maximum(x * dynamics.survival_of("schaefer", x, values, f * x), 1e-9)
    assert x[0] > threshold > 1e-6 > x[1]
    assert x[2] == pytest.approx(max(threshold, 0.25), abs=0.002)
    assert points["MSY"] == pytest.approx(0.1)


def test_a_range_on_depletion_keeps_the_prior_draws_within_it(tiny):
    free = refpoints.fit(tiny(), prior_only=True, draws=20_000).draws["B/K"].sel(year=2005).to_numpy()
    held = refpoints.fit(tiny({"depletion": {"dist": "uniform", "low": 0.3, "high": 0.6}}), prior_only=True)
    last, shares = held.draws["B/K"].sel(year=2005).to_numpy(), [0.1, 0.5, 0.9]
    assert np.quantile(last, shares) == pytest.approx(np.quantile(free[(free > 0.3) & (free < 0.6)], shares), abs=0.015)
    assert any("largely assumed" in warning for warning in held.warnings)


@pytest.mark.parametrize(
    ("priors", "others", "message"),
    [
        ({"depletion": 0.4}, {}, "needs a spread"),
        ({"depletion": lognormal(40, 0.2)}, {}, "median is 40"),
        ({"depletion": {"1990": lognormal(0.4, 0.2)}}, {}, "1990 is outside"),
        ({"f_over_fmsy": {"2003": lognormal(1, 0.2)}}, {}, "catch of 2003 is 0"),
        ({"depletion": lognormal(0.4, 0.2)}, {"prior_filter": {}}, "second time"),
        ({"q": {"mean": 1, "cv": 0.2}}, {}, '"dist" is missing'),
        ({}, {"q_break": 2001}, "period with no value"),
        ({}, {"q_creep": 2}, "Write 2% as 0.02"),
        ({}, {"index_timing": 6}, "middle of the year as 0.5"),
        ({}, {"depensation": 0.6}, "above B_MSY/K"),
        ({}, {"index": BOTH, "share_q": [["cpue_a", "cpue_b"], ["cpue_a"]]}, "named twice"),
        ({}, {"index": BOTH, "share_q": [1, 1]}, "groups of indices by name"),
        ({"q": {"cpue_a": 1, "cpue_b": 2}}, {"index": BOTH, "share_q": True}, "given different ones"),
        ({}, {"index": pd.DataFrame({"year": [2001.25, 2001.75, 2002.25], "cpue": 1})}, "2001 has several values"),
        ({}, {"index": pd.DataFrame({"year": [2001.5, 2002.5], "cpue": 1}), "index_timing": 0.2}, "Keep one"),
    ],
)
def test_what_cannot_be_meant_is_refused(tiny, priors, others, message):
    with pytest.raises(InputError, match=message):
        tiny(priors, **others)


def test_a_fit_of_format_2_opens_with_every_process(fixtures):
    saved = refpoints.load(fixtures / "production" / "fit-2.nc")
    model, theta = refpoints.load_model(saved), saved.arrays["parameters"]["theta"].to_numpy()[0]
    stored = saved.rows.query("quantity == 'B/K'")["estimate"].to_numpy()
    assert model.states(theta)["depletion"][0] == pytest.approx(stored)


def test_a_fit_of_format_1_keeps_its_zeros_and_its_years(tiny):
    catch = pd.DataFrame({"year": range(2001, 2006), "longline": CATCH, "gillnet": [5, 5, None, 5, 5]})
    old = loader.restore(tiny(catch=catch, index=BOTH).record() | {"format_version": 1})
    assert old.layout.removals.centre[2] == 30
    assert not any("catch_error" in name or "2006" in name for name in old.problem().names)


def test_jabbas_swordfish_from_its_own_files(reference_data):
    """Scenario 3 of SWO_SA_prime_v1.1.R in jabbamodel/JABBA."""
    folder = reference_data / "production" / "swordfish_satl"
    content = {"model": "production", "shape": "pella-tomlinson", "bmsy_over_k": 0.4}
    content |= {
        kind: folder / f"{stem}SWO_SA.csv" for kind, stem in (("catch", "Catch"), ("index", "cpue"), ("se", "se"))
    }
    content |= {
        "use_indices": ["BRA_LL2", "SPA_LL1", "SPA_LL2", "JPN_LL1", "JPN_LL2", "URU_LL", "SA_LL"],
        "process_sd": lognormal(0.0534, 0.266),
        "process_from": "first index",
        "fixed_observation_sd": 0.2,
        "observation_sd": {"dist": "loguniform", "low": 0.03, "high": 1},
        "depletion_bounds": [0.02, 1],
        "priors": {"r": lognormal(0.42, 0.37), "K": lognormal(200_000, 0.8326), "q": {"dist": "uniform"}},
    }
    content["priors"]["initial_depletion"] = lognormal(1, 0.2462)
    found = refpoints.fit(content, draws=4000).rows.groupby("quantity")["estimate"].last()
    expected = {"K": 111_469, "MSY": 13_978, "B/B_msy": 0.747, "F/F_msy": 0.985}
    assert found[list(expected)].to_dict() == pytest.approx(expected, rel=0.05)
