"""Limits from a life history whose gaps are filled from relatives."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import refpoints
import species
from refpoints import InputError
from refpoints.riskbased.history import LifeHistory
from refpoints.riskbased.methods import draw_stock
from refpoints.riskbased.options import Options
from refpoints.riskbased.relatives.accounts import GAIN, predicted_rows
from refpoints.riskbased.relatives.filling import filled
from refpoints.riskbased.relatives.model import LOADINGS, load_trait_model
from refpoints.riskbased.relatives.prediction import KnownTrait, predict
from refpoints.riskbased.sampling import Streams
from refpoints.riskbased.stocks import life_history

FLAG = "--fill-from-relatives"
STUDIED = {
    "linf": 300,
    "k": 0.09,
    "t0": -3,
    "max_age": 30,
    "age_maturity": 9,
    "litter_size": 8,
    "reproductive_cycle": 2,
}


def estimate(stock, **options):
    source = pd.DataFrame([stock]) if isinstance(stock, dict) else stock
    return refpoints.estimate(source, **{"draws": 2000, "fill_from_relatives": True} | options)


def limit(result):
    return result.tables["limits"].iloc[0]


def test_conditioning_on_two_traits_is_conditioning_on_one_and_then_the_other():
    model = load_trait_model()
    options = {"lays_eggs": False, "length_type": "TL"}
    before = predict(model, model.taxa["Squalus"], {"k": KnownTrait(-2.5, 1)}, **options)
    after = predict(model, model.taxa["Squalus"], {**before.known, "max_age": KnownTrait(4.0, 3)}, **options)
    at = before.names.index("max_age")
    gain = before.covariance[at] / (before.covariance[at, at] + model.study_sd["max_age"] ** 2 / 2 / 3)
    assert after.mean == pytest.approx(np.delete(before.mean + gain * (4.0 - before.mean[at]), at))
    assert np.diag(after.covariance) == pytest.approx(
        np.delete(np.diag(before.covariance) - gain * before.covariance[at], at)
    )


def test_each_draw_s_limit_comes_from_that_draw_s_animal():
    history = filled(LifeHistory(code="Mustelus mosis", values=()), load_trait_model())
    drawn = draw_stock(history, Options(), Streams(1, 2000))
    values, m = drawn.females.parameters.values, drawn.females.mortality["combined"]
    assert np.corrcoef(np.log([values["k"], values["max_age"]]))[0, 1] < -0.4
    assert np.allclose(values["linf"] * (1 - np.exp(values["k"] * values["t0"])), values["length_birth"])
    for at in range(5):
        age, pups = values["age_maturity"][at], values["litter_size"][at] / values["reproductive_cycle"][at] / 2
        gross = brentq(lambda z, age=age, pups=pups: np.exp(z * age) - np.exp(z * (age - 1)) - pups, 0, 5)
        assert 2 * drawn.points["euler_lotka"]["F_msm"][at] == pytest.approx(gross - m[at])


def test_the_error_of_the_prediction_reaches_the_limit():
    predicted = estimate("Carcharhinus leucas", max_length=366, draws=10_000, estimators="then1")
    medians = predicted.tables["predicted"].query("used").set_index("quantity")["estimate"]
    as_measured = estimate({"stock": "Carcharhinus leucas", **medians}, draws=10_000, estimators="then1")
    wide, narrow = (np.log(own.draws["M"].sel(estimator="then1")).var().item() for own in (predicted, as_measured))
    age = predicted.tables["predicted"].set_index("quantity").loc["max_age"]
    assert wide - narrow == pytest.approx((0.916 * np.log(age["upper"] / age["lower"]) / 2.563) ** 2, rel=0.15)


def test_the_gain_is_the_share_of_variance_that_one_study_would_explain():
    history = filled(LifeHistory(code="Mustelus mosis", values=()), load_trait_model())
    exact = replace(history.prediction, study_variance=dict.fromkeys(LOADINGS, 0.0) | {"k": 1.0})
    k, age, other = np.random.default_rng(1).normal(size=(3, 100_000))
    rows = predicted_rows(
        replace(history, prediction=exact), {"k": np.exp(k), "max_age": np.exp(age)}, 20 + k + 2 * age + other, 0.8
    )
    assert [row["quantity"] for row in rows] == ["max_age", "k"]
    assert [row[GAIN] for row in rows] == pytest.approx([4 / 6, 1 / 6 / 2], abs=0.01)


@pytest.mark.parametrize(
    "stock", ["OCS", "BSH-N", {"stock": "Shark A", **STUDIED}, {"stock": "Carcharhinus leucas", **STUDIED}]
)
def test_a_stock_that_lacks_nothing_is_unchanged(stock):
    plain, asked = estimate(stock, fill_from_relatives=False), estimate(stock)
    assert asked.rows.drop(columns="predicted").equals(plain.rows)
    assert "predicted" not in asked.tables and limit(asked)["evidence"] == limit(plain)["evidence"]


def test_only_what_is_missing_is_predicted_and_it_is_marked():
    own = {"stock": "Carcharhinus leucas", "max_age": 32, "litter_size": 8}
    result = estimate(own)
    values = result.tables["life history"].set_index("parameter")
    assert values.query("status == 'measured'")["value"].to_dict() == {"max_age": "32", "litter_size": "8"}
    names = ["linf", "k", "length_birth", "age_maturity", "reproductive_cycle"]
    assert values.query("status == 'predicted'").index.tolist() == names
    assert set(result.rows["predicted"]) == {", ".join(names)}
    plain = estimate(own, fill_from_relatives=False)
    assert result.draws["M"].sel(estimator="then1").equals(plain.draws["M"].sel(estimator="then1"))
    assert (limit(result)["evidence"], limit(result)["predicted from"]) == ("poor", "genus Carcharhinus")


def test_a_predicted_input_lowers_a_good_grade():
    rows = pd.DataFrame([{"stock": "Carcharhinus leucas", "study": study, **STUDIED} for study in "ABC"])
    assert limit(estimate(rows))["evidence"] == "good"
    assert limit(estimate(rows.drop(columns="reproductive_cycle")))[["evidence", "why"]].tolist() == [
        "fair",
        "predicted cycle",
    ]
    assert limit(estimate(rows.drop(columns="max_age")))["evidence"] == "poor"


def test_an_age_that_its_own_growth_implies_is_not_predicted():
    own = {name: value for name, value in STUDIED.items() if name not in ("age_maturity", "max_age")}
    result = estimate({"stock": "Carcharhinus leucas", "length_maturity": 220, **own})
    assert set(result.rows["predicted"]) == {"max_age"}


def test_a_given_annual_fecundity_counts_as_a_litter_over_a_cycle():
    own = {"stock": "Carcharhinus leucas"} | {name: STUDIED[name] for name in list(STUDIED)[:5]}
    yearly, litters = (
        estimate(own | more, draws=10_000)
        .rows.query("method == 'euler_lotka' and quantity == 'F_lim'")["estimate"]
        .item()
        for more in ({"annual_fecundity": 4}, {"litter_size": 8, "reproductive_cycle": 2})
    )
    assert yearly == pytest.approx(litters, rel=0.05)


@pytest.mark.parametrize("more", [{}, {"annual_fecundity": 140}, STUDIED | {"linf": 110, "litter_size": 140}])
def test_eggs_are_not_pups(more):
    result = estimate({"stock": "Raja clavata", "max_length": 105} | more)
    assert result.diagnostics["pooled"]["Raja clavata"] == ["empirical"]
    assert "lays eggs" in limit(result)["from relatives"] and limit(result)["estimate"] < 0.2


def test_an_egg_layer_gets_euler_lotka_once_the_survival_of_eggs_is_given():
    few, many = (estimate("Raja clavata", first_year_survival=share) for share in (0.05, 0.5))
    rates = [own.draws["F_crash"].sel(approach="euler_lotka").median() for own in (few, many)]
    assert rates[0] < rates[1] and "share of eggs laid" in " ".join(few.warnings)
    bearing = estimate({"stock": "Galeus polli", "reproductive_mode": "Live-bearing"})
    assert "euler_lotka" in bearing.diagnostics["pooled"]["Galeus polli"]


def serious(result):
    return " ".join(text for text in result.warnings if text not in result.notes)


def test_an_egg_layer_is_not_shown_as_sure_to_grow():
    names, options = pd.DataFrame({"stock": ["Dipturus batis", "Squalus megalops"]}), {"draws": 300}
    for analysis, table in ((refpoints.estimate, "limits"), (species.table, None), (species.screen, "ranking")):
        result = analysis(names, fill_from_relatives=True, **options)
        shares = (result.tables[table] if table else result.rows).set_index("stock")["P(no growth)"]
        assert np.isnan(shares["Dipturus batis"]) and shares["Squalus megalops"] > 0
        assert serious(result).count("its risk too low: Dipturus batis.") == 1
    assert "several times too high" in serious(species.report("Dipturus batis", fill_from_relatives=True, **options))


@pytest.mark.parametrize(
    ("row", "warned"),
    [
        ({"stock": "Leucoraja naevus"}, True),
        ({"stock": "Leucoraja naevus", "first_year_survival": 0.1}, False),
        ({"stock": "Galeorhinus galeus"}, False),
    ],
)
def test_eggs_that_are_counted_as_pups_draw_a_warning_without_the_option(row, warned):
    result = estimate(STUDIED | row | {"litter_size": 90}, fill_from_relatives=False, draws=200)
    assert ("counted each as a pup" in serious(result)) == warned


@pytest.mark.parametrize("more", [{}, {"max_age": 30}, {"linf": 110, "k": 0.1}])
def test_predicted_traits_do_not_outvote_a_given_m(more):
    own = {"stock": "Mustelus henlei", "m": 0.08} | more
    plain, asked = (estimate(own, fill_from_relatives=fill).draws["M"] for fill in (False, True))
    assert asked.sel(estimator="combined").equals(plain.sel(estimator="combined"))


def test_a_given_m_is_pooled_on_request_and_a_much_higher_limit_is_pointed_out():
    own = {"stock": "Mustelus henlei", "m": 0.08}
    assert {"then1", "literature"} <= set(estimate(own, estimators="then1,literature").rows["method"])
    assert "its own M gives an F_lim of 0.04" in serious(estimate(own))


def test_a_given_m_tells_of_the_lifespan_as_then_s_line_says():
    before, after = (
        filled(life_history(pd.DataFrame([{"stock": "Mustelus henlei", "litter_size": 6} | more])), load_trait_model())
        for more in ({}, {"m": 0.08})
    )
    at = before.prediction.names.index("max_age")
    means = [before.prediction.mean[at], np.log(4.899 / 0.08) / 0.916]
    weights = [1 / before.prediction.covariance[at, at], (0.916 / 0.44) ** 2]
    assert after.prediction.mean[at] == pytest.approx(np.average(means, weights=weights))
    assert after.prediction.covariance[at, at] == pytest.approx(1 / sum(weights))
    assert after.prediction.quantile("age_maturity", 0.5) > before.prediction.quantile("age_maturity", 0.5)


def test_a_library_species_in_a_list_gets_its_studies_but_not_its_status():
    listed = estimate({"stock": "alopias superciliosus", "max_length": 480})
    assert limit(listed)["estimate"] == limit(estimate("BTH"))["estimate"] and "predicted" not in listed.tables
    assert "the library's BTH" in serious(listed)
    names = pd.DataFrame({"stock": ["Carcharhinus longimanus"]})
    assert species.table(names, fill_from_relatives=True, draws=200).rows["tier"].tolist() == [3]
    for row in ({"stock": "Prionace glauca"}, {"stock": "Alopias superciliosus", "max_age": 25}):
        assert "the library has studies" in serious(estimate(row, draws=200))
    assert "the library has studies" not in serious(estimate("LMA", draws=200))


def test_a_name_alone_is_said_to_stand_for_its_genus():
    assert "old name" in limit(estimate("Raja batis", draws=200))["from relatives"]
    assert "old name" in serious(species.predict_traits("Raja batis", draws=200))
    assert not serious(species.predict_traits("cf. Dipturus batis", max_length=285, draws=200))


def test_a_ranking_s_page_has_few_columns_and_says_when_the_first_rank_is_shared(run, tmp_path):
    (tmp_path / "list.csv").write_text("stock\nCentrophorus uyato\nCentrophorus isodon\nCarcharhinus falciformis\n")
    run("screen", tmp_path / "list.csv", FLAG, "--draws", 200, "--out", tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    heading = re.search(r'wide"[^>]*><table class="searchable">\s*<thead>(.*?)</thead>', page)[1]
    assert heading.count("</th>") <= 14 and "shares that rank with 1 more" in page
    assert "poor: predicted from genus Centrophorus" in page and "Centrophoridae, Squaliformes" in page


def test_a_result_of_many_stocks_shows_each_one_s_combined_limit():
    shown = repr(estimate(["OCS", "FAL", "Squalus megalops"], draws=200))
    assert len(re.findall(r"combined +F_lim", shown)) == 3


def test_a_gear_by_length_and_spr_use_the_predicted_curve():
    options = {"max_length": 366, "length_type": "TL", "draws": 500}
    flat, spared = (estimate("Carcharhinus leucas", **options, **gear) for gear in ({}, {"length_first_capture": 150}))
    assert limit(spared)["estimate"] > limit(flat)["estimate"] and "150 cm TL" in limit(spared)["ages"]
    assert "spr" in set(spared.rows["method"])


def test_without_the_option_nothing_is_predicted_and_it_is_mentioned(run, tmp_path):
    (tmp_path / "names.csv").write_text("stock,max_length\nRaja clavata,105\n")
    (tmp_path / "some.csv").write_text("stock,max_length,family,litter_size\nSqualus megalops,about 70,Squalidae,3\n")
    for command in ("estimate", "table", "screen"):
        refused = run(command, tmp_path / "names.csv")
        assert refused.status == 2 and FLAG in refused.err
        empty = run(command, tmp_path / "some.csv", "--draws", 100, "--format", "json")
        assert empty.status == 0 and "predicts what is missing" in empty.err
        assert all(row["estimate"] is None for row in empty.json()["results"])
    assert FLAG in run("report", "Raja clavata").err


@pytest.mark.parametrize(
    ("stock", "options", "message"),
    [
        ("Thunnus albacares", {}, "bony fish"),
        ({"stock": "Raja clavata", "group": "teleost", "max_age": 9}, {}, "bony fish"),
        ({"stock": "My stock", "max_age": 9}, {}, "Give the scientific name"),
        ("lists/speceis.cvs", {}, "no stock or file"),
        ({"stock": "Squalus megalops", "max_length": 60, "length_birth": 65}, {}, "not below max_length"),
        ("bull shark", {}, "give a scientific name"),
        ("Raja clavata", {"as_published": True}, "the paper predicts nothing"),
        ("OCS", {"fill_from_relatives": False, "max_length": 300}, FLAG),
    ],
)
def test_what_cannot_be_filled_is_refused(stock, options, message):
    with pytest.raises(InputError, match=message):
        estimate(stock, **options)


@pytest.mark.parametrize(
    ("row", "doubt"),
    [
        ({"stock": "Squalus megalops", "r": 0.01}, "its own r gives an F_lim of"),
        ({"stock": "Squalus megalops", "max_length": 60, "length_maturity": 62}, "not below max_length"),
        ({"stock": "Mustelus mosis", "age_maturity": 55}, "far above"),
        ({"stock": "Raja clavata", "litter_size": 2}, "as annual_fecundity"),
    ],
)
def test_a_doubt_about_what_was_given_reaches_every_kind_of_advice(row, doubt):
    options = {"fill_from_relatives": True, "draws": 200}
    for analysis in (refpoints.estimate, species.table, species.screen):
        result = analysis(pd.DataFrame([row]), **options)
        assert any(doubt in text for text in set(result.warnings) - set(result.notes))


def test_a_stock_file_gives_the_same_as_a_table(tmp_path):
    (tmp_path / "own.toml").write_text('code = "X"\nfamily = "Triakidae"\n[[study]]\nmax_length = 120\nmax_age = 14\n')
    row = {"stock": "X", "family": "Triakidae", "max_length": 120, "max_age": 14}
    assert estimate(tmp_path / "own.toml").rows.equals(estimate(row).rows)


def test_a_report_and_a_table_say_what_was_predicted_and_what_to_measure(run, tmp_path):
    done = run("report", "Squatina africana", FLAG, "--max-length", 120, "--draws", 1000, "--out", tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert done.status == 0 and "predicted from the genus Squatina" in " ".join(done.out.split())
    assert "would narrow the limit most" in page and (tmp_path / "life-history" / "among-relatives.png").is_file()
    rows = species.table(["OCS", "LMA", "Squatina africana"], fill_from_relatives=True, draws=500).rows
    assert rows["predicted from"].tolist() == ["", "genus Isurus", "genus Squatina"]
    assert rows["estimate"][1:].notna().all() and set(rows["evidence"][1:]) == {"poor"}
