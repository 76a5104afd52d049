from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
from refpoints import InputError
from refpoints.datalimited.frequencies import FrequencyOptions, read_frequencies
from refpoints.datalimited.lengths import equilibrium, fits
from refpoints.datalimited.lengths.analysis import lengths
from refpoints.datalimited.lengths.composition import compose
from tests.datalimited import simulate

GROWTH = simulate.GROWTH | {"draws": 200}
EDGES = np.arange(0, 401, 10.0)
RAW = simulate.lengths(np.random.default_rng(2), 2000)
BINNED = pd.DataFrame({"length": EDGES[1:] - 5, "count": np.histogram(RAW["length"], EDGES)[0]})
LBSPR_SETTINGS = {"linf": 100, "mk": 1.5, "length_maturity": 66, "length_maturity_95": 70, "methods": "lbspr"}


def test_lbspr_matches_the_r_package(reference_data, row):
    folder = reference_data / "lengths"
    result = lengths(folder / "LFreq_MultiYrHead.csv", **LBSPR_SETTINGS)
    theirs = pd.read_csv(folder / "lbspr_fits.csv").query("file == 'LFreq_MultiYrHead.csv'")
    assert len(theirs) == 6
    for fit in theirs.itertuples():
        assert row(result, "lbspr", "SPR", fit.year).estimate == pytest.approx(fit.SPR, abs=0.005)
        assert row(result, "lbspr", "F/M", fit.year).estimate == pytest.approx(fit.FM, abs=0.015)
        assert row(result, "lbspr", "SL50", fit.year).estimate == pytest.approx(fit.SL50, abs=0.05)


def test_lbsprs_raw_file_is_read_whole(reference_data):
    folder = reference_data / "lengths"
    result = lengths(folder / "LRaw_MultiYrHead.csv", **LBSPR_SETTINGS, draws=50)
    theirs = pd.read_csv(folder / "lbspr_fits.csv").query("file == 'LRaw_MultiYrHead.csv'")
    assert [sample["fish"] for sample in result.diagnostics["samples"]] == theirs["n"].tolist()


def test_mean_length_and_caddys_limit_follow_eqns_9_and_10(row):
    table = pd.DataFrame({"length": [80, 130, 150, 170] * 500})
    result = lengths(table, **GROWTH, first_length=100, methods="beverton_holt,caddy")
    assert row(result, "beverton_holt", "Z").estimate == pytest.approx(0.08 * (300 - 150) / (150 - 100), rel=1e-5)
    assert row(result, "caddy", "Z_lim").estimate == pytest.approx(0.08 * (300 - 190) / (190 - 100))


@pytest.mark.parametrize(("maturity", "light"), [(140, "green"), (149.8, "amber"), (160, "red"), (90, None)])
def test_the_light_follows_the_mean_length(maturity, light):
    table = pd.DataFrame({"length": [130, 150, 170] * 500})
    result = lengths(table, linf=300, length_maturity=maturity, first_length=100, methods="beverton_holt,caddy")
    assert result.diagnostics["samples"][0].get("light") == light


def test_a_simulated_f_is_recovered_when_all_grow_alike(row):
    sample = simulate.lengths(np.random.default_rng(3), 200_000, cv=0)
    result = lengths(sample, **GROWTH, cv_linf=0.01, first_length=135, bin_width=2)
    for method in ("beverton_holt", "length_converted", "lbspr", "lbb"):
        assert row(result, method, "F").estimate == pytest.approx(simulate.F, rel=0.04)
    assert row(result, "lbb", "SL50").estimate == pytest.approx(simulate.SL50, abs=1)
    assert row(result, "lbb", "B/B0").estimate == pytest.approx(simulate.exploited_biomass_ratio(cv=0), abs=0.015)


def test_lbspr_recovers_spr_when_growth_varies(row):
    sample = simulate.lengths(np.random.default_rng(4), 200_000)
    result = lengths(sample, **GROWTH, bin_width=2, methods="lbspr")
    assert row(result, "lbspr", "SPR").estimate == pytest.approx(simulate.spr(), abs=0.02)


def test_lbb_finds_linf_by_itself(row):
    result = lengths(simulate.lengths(np.random.default_rng(5), 50_000, cv=0), draws=200)
    assert set(result.rows["method"]) == {"lbb"}
    assert row(result, "lbb", "Linf").estimate == pytest.approx(simulate.LINF, rel=0.02)
    assert row(result, "lbb", "Z/K").estimate == pytest.approx(simulate.Z / simulate.K, rel=0.06)


def test_interpolated_fits_agree_with_a_fit_for_each_draw():
    rng = np.random.default_rng(6)
    linf, mk = rng.uniform(270, 360, 500), rng.lognormal(0.3, 0.35, 500)
    fit = partial(fits.fit_lbspr, EDGES, BINNED["count"].to_numpy(float), cv=0.1)
    theta = fits.draw_parameters(fit, linf, mk, np.zeros((500, 3)))
    np.testing.assert_allclose(theta[:20], [fit(*draw).theta for draw in zip(linf[:20], mk, strict=False)], atol=0.01)


def lines(template, rows):
    return "".join(template.format(*row) + "\n" for row in rows)


CLASSES = [(int(mid) - 5, int(mid), int(mid) + 4, n) for mid, n in BINNED.itertuples(index=False)]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Length,2020\n" + lines("{1},{3}", CLASSES), {}),
        ("Year;Length (cm);Freq\n" + lines("2020;{1},0;{3}", reversed(CLASSES)), {}),
        ("year,length,n\n" + lines("2020,{0}-{2},{3}", CLASSES), {}),
        ("year,length,n\n" + lines("2020,{0},{3}", CLASSES[3:]), {"bin_labels": "lower"}),
        ("year,length (mm),n\n" + lines("2020,{1}0,{3}", CLASSES), {}),
        ("year,length,n\n" + lines("2020,{1},{3}", (row for row in CLASSES if row[3])), {}),
        ("year," + ",".join(str(c[1]) for c in CLASSES) + "\n2020," + ",".join(str(c[3]) for c in CLASSES), {}),
        ("year,length\n" + "".join(f"2020,{c[1]}\n" * c[3] for c in CLASSES), {}),
        ("2020,2021\n" + "".join(f"{c[1]},\n" * c[3] for c in CLASSES), {}),
    ],
    ids=["wide", "long", "ranges", "lower bounds", "mm", "gaps", "classes across", "raw long", "raw wide"],
)
def test_every_layout_gives_the_same(write, text, options):
    expected = lengths(BINNED.assign(year=2020), **GROWTH).rows
    pd.testing.assert_frame_equal(lengths(write(text), **GROWTH, **options).rows, expected, rtol=1e-3)


@pytest.mark.parametrize("width", [1, 2.5, 7, 20])
def test_bin_width_hardly_changes_z(row, width):
    edges = np.arange(0, 420, width)
    table = pd.DataFrame({"mid": edges[1:] - width / 2, "count": np.histogram(RAW["length"], edges)[0]})
    binned, raw = (lengths(own, **GROWTH, first_length=140) for own in (table, RAW))
    for method in ("beverton_holt", "lbspr", "lbb"):
        assert row(binned, method, "Z").estimate == pytest.approx(row(raw, method, "Z").estimate, rel=0.05)


def test_an_empty_year_is_skipped():
    result = lengths(BINNED.rename(columns={"count": "2020"}).assign(**{"2021": 0}), **GROWTH)
    assert set(result.rows["year"]) == {2020}
    assert any("2021 has no fish" in warning for warning in result.warnings)


def test_fish_past_linf_count_in_the_mean_and_not_in_the_curve(row):
    giants = BINNED.assign(count=BINNED["count"] + 5 * (BINNED["length"] == 385))
    before, after = (lengths(table, **GROWTH) for table in (BINNED, giants))
    assert row(after, "beverton_holt", "Z").estimate < row(before, "beverton_holt", "Z").estimate
    assert row(after, "length_converted", "Z").estimate == row(before, "length_converted", "Z").estimate
    assert any("longer than L∞" in warning for warning in after.warnings)


def test_a_failed_fit_is_not_converged(run, write):
    outcome = run("lengths", write("length,count\n105,40\n115,50\n125,30\n135,9\n"), "--linf", 300, "--mk", 1.5)
    assert outcome.status == 3
    assert "lbspr found no fit" in outcome.err
    assert "beverton_holt" in outcome.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"linf": 100}, "one length type"),
        ({"linf": 3000}, "in cm"),
        ({"linf": 300, "m": 0.1}, "without k"),
        ({"linf": 300, "k": 0.1, "m": 0.1, "mk": 1}, "not both"),
        ({"linf": -3}, "above 0"),
        ({"methods": "lbspr"}, "needs linf, mk"),
        ({"methods": "lbsp"}, 'Did you mean "lbspr"'),
        ({"linf": 300, "first_length": 900}, "below the longest"),
        ({"linf": 300, "length_maturity": 200, "length_maturity_95": 150}, "must be above"),
        ({"stock": "BSH-N"}, "--length-type"),
        ({"stock": "BSH-N", "length_type": "FL"}, "no growth curve in FL"),
        ({"stock": "BSH-N", "linf": 300}, "both linf and k"),
    ],
)
def test_bad_settings_get_a_message(options, message):
    with pytest.raises(InputError, match=message):
        lengths(BINNED, draws=50, **options)


def test_uneven_classes_are_refused(write):
    with pytest.raises(InputError, match="unevenly spaced"):
        lengths(write("length,count\n100,4\n110,5\n125,3\n150,9\n"), linf=300)


def test_a_stock_is_used_draw_by_draw(shark, row):
    result, points = lengths(BINNED, stock=shark, seed=3, draws=300), refpoints.estimate(shark, seed=3, draws=300)
    m = points.draws["M"].sel(estimator="combined").squeeze("stock", drop=True)
    own = result.draws.sel(approach=["beverton_holt", "length_converted", "lbspr"])
    np.testing.assert_allclose(own["F"], np.maximum(own["Z"] - m, 0), atol=1e-12)
    assert row(result, "lbb", "P(low)").estimate == row(refpoints.risk(result, points), "lbb", "P(low)").estimate


def test_only_curves_of_the_same_length_type_are_used():
    stock = pd.DataFrame({"stock": "X", "length_type": ["TL", "PCL"], "linf": [390, 300], "k": [0.1, 0.08]})
    result = lengths(BINNED.rename(columns={"length": "PCL"}), stock=stock, methods="beverton_holt", draws=100)
    alone = lengths(BINNED, linf=300, k=0.08, methods="beverton_holt", draws=100)
    np.testing.assert_allclose(result.draws["Z"], alone.draws["Z"])


@given(st.lists(st.integers(20, 4000), min_size=3, max_size=60, unique=True), st.sampled_from([0.1, 0.5, 1, 5]))
def test_classes_hold_every_fish(steps, unit):
    table = pd.DataFrame({"length": np.repeat(steps, 2) * unit})
    composition = compose(read_frequencies(table, "length", FrequencyOptions()), None, None)
    assert composition.counts[None].sum() == len(table)
    assert np.diff(composition.edges) == pytest.approx(composition.width)


@given(st.floats(0.2, 8), st.floats(50, 390))
def test_numbers_at_length_sum_to_a_lifetime(zk, linf):
    assert equilibrium.numbers(equilibrium.growth_time(EDGES, linf), zk).sum() == pytest.approx(1 / zk)


def test_lengths_in_tenths_of_an_inch_fall_in_the_classes_that_they_have_in_cm():
    from_cm = np.random.default_rng(1).integers(80, 240, 400)
    tables = pd.DataFrame({"length": from_cm}), pd.DataFrame({"length (in)": np.round(from_cm / 2.54, 1)})
    found = [compose(read_frequencies(table, "length", FrequencyOptions()), None, None) for table in tables]
    np.testing.assert_array_equal(found[0].counts[None], found[1].counts[None])
