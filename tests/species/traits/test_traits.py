"""Traits predicted from a name, and from what else is known."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import refpoints
import species
from refpoints import InputError
from refpoints.riskbased.relatives.model import load_trait_model

TAXA = list(load_trait_model().taxa)


def traits(stock, **options):
    return species.predict_traits(stock, draws=4000, **options).rows.set_index("quantity")


def width(rows, name):
    return np.log(rows["upper"][name] / rows["lower"][name])


def test_a_name_and_a_length_give_every_trait_and_a_page(run, tmp_path):
    done = run("traits", "Carcharhinus leucas", "--max-length", 366, "--format", "json", "--out", tmp_path)
    rows = {row["quantity"]: row for row in done.json()["results"]}
    assert (rows.pop("max_length")["method"], done.status) == ("given", 0)
    assert {"linf", "k", "max_age", "age_maturity", "length_maturity", "length_birth", "annual_fecundity"} <= set(rows)
    assert all(row["method"] == "predicted" and row["lower"] < row["estimate"] < row["upper"] for row in rows.values())
    assert (tmp_path / "among-relatives.png").is_file()
    assert refpoints.load(tmp_path).plot().axes


def test_the_library_s_studies_are_mostly_within_the_intervals():
    """Their species are in the compilation, so this checks units and signs. benchmarks/traits.py leaves them out."""
    held = []
    for stock in species.stocks():
        rows = traits(stock.scientific_name)
        for name in ("k", "age_maturity"):
            if own := [value.centre for value in stock.of(name) if value.source.status == "measured"]:
                held.append(rows["lower"][name] < np.median(own) < rows["upper"][name])
    assert np.mean(held) > 0.7


@given(st.sampled_from(TAXA), st.sampled_from([None, 2.0, 9.0, 70.0]), st.sampled_from(["max_age", "age_maturity"]))
def test_every_draw_is_a_possible_animal(taxon, age, name):
    draws = species.predict_traits(pd.DataFrame({"stock": [taxon], name: [age]}), draws=300).draws
    assert (draws["age_maturity"] < draws["max_age"]).all()
    assert (draws["length_birth"] < draws["length_maturity"]).all()
    assert (draws["length_maturity"] < draws["linf"]).all()
    assert (draws["annual_fecundity"] > 0).all()


def test_what_is_known_moves_and_narrows_the_rest():
    row = {"stock": ["Mustelus mosis"], "max_length": [150]}
    unknown, sized = traits("Mustelus mosis"), traits(pd.DataFrame(row))
    old, young = (traits(pd.DataFrame(row | {"max_age": [age]})) for age in (35, 8))
    assert width(sized, "linf") < 0.7 * width(unknown, "linf")
    assert width(old, "age_maturity") < 0.95 * width(sized, "age_maturity")
    assert old["estimate"]["age_maturity"] > sized["estimate"]["age_maturity"] > young["estimate"]["age_maturity"]
    assert old["estimate"]["k"] < sized["estimate"]["k"] < young["estimate"]["k"]
    assert old.loc["max_age", ["method", "estimate"]].tolist() == ["given", 35]
    assert width(traits("Triakidae"), "k") > width(unknown, "k")


def test_fecundity_is_the_litter_over_the_cycle():
    row = {"stock": ["Squalus megalops"], "litter_size": [3]}
    rows = traits(pd.DataFrame(row | {"reproductive_cycle": [2]}))
    assert rows.loc["annual_fecundity", ["method", "estimate"]].tolist() == ["given", 1.5]
    draws = species.predict_traits(pd.DataFrame(row), draws=200).draws
    assert np.allclose(draws["annual_fecundity"], 3 / draws["reproductive_cycle"])


def test_disc_width_and_total_length_are_kept_apart():
    disc, total = (traits("Hypanus americanus", max_length=150, length_type=kind) for kind in ("DW", "TL"))
    assert (disc["unit"]["linf"], total["unit"]["linf"]) == ("cm DW", "cm TL")
    # With its tail, a ray of 150 cm is a much smaller animal.
    assert total["estimate"]["age_maturity"] < 0.9 * disc["estimate"]["age_maturity"]
    unstated = species.predict_traits("Hypanus americanus", max_length=150, draws=100)
    assert "taken as disc widths" in unstated.warnings[0]


def test_females_mature_later_than_males():
    ages = [traits("Raja clavata", sex=sex)["estimate"]["age_maturity"] for sex in ("male", "both", "female")]
    assert ages == sorted(set(ages))


@pytest.mark.parametrize(
    ("name", "options", "relatives", "told"),
    [
        ("carcharhinus  LEUCAS", {}, "genus Carcharhinus", ""),
        ("Squatina spp.", {}, "genus Squatina", ""),
        ("Manta birostris", {}, "genus Mobula", "old name"),
        ("Carcharinus leucas", {}, "genus Carcharhinus", "old name or spelling"),
        ("Novus ignotus", {"family": "TRIAKIDAE"}, "family Triakidae", "not known"),
        ("Novus ignotus", {"family": "Novidae", "order": "Rajiformes"}, "order Rajiformes", "not known"),
        ("Mustellos mosis", {"family": "Triakidae"}, "family Triakidae", 'Did you mean "Mustelus"'),
        ("Raja clavata", {"family": "Triakidae"}, "genus Raja", "not in Triakidae"),
        ("Carcharhinus longimanis", {}, "genus Carcharhinus", "as OCS"),
    ],
)
def test_a_name_finds_its_nearest_relatives(name, options, relatives, told):
    result = species.predict_traits(name, draws=100, max_length=200, **options)
    assert set(result.rows["relatives"].dropna()) == {relatives}
    assert told in " ".join(result.warnings) and bool(told) == bool(result.warnings)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("Sphirna tudes", {}, 'Did you mean "Sphyrna"'),
        ("Thunnus albacares", {}, "is a bony fish"),
        ("Sphyraena barracuda", {"order": "Carcharhiniformes"}, "is a bony fish"),
        ("Siganus canaliculatus", {"family": "Siganidae"}, "bony fish cannot"),
        ("", {}, "not a known genus"),
        ("Carcharhinus leucas", {"max_length": 3.66}, "lengths are in cm"),
        ("Carcharhinus leucas", {"max_length": 3660}, "is this in mm"),
        ("Carcharhinus leucas", {"max_length": float("nan")}, "not a number"),
        ("Carcharhinus leucas", {"max_length": 300, "length_type": "DW"}, "Give lengths as TL"),
        (pd.DataFrame([{"stock": "Mustelus mosis", "max_length": 1500, "linf": 1400}]), {}, "lengths are in cm"),
        (["Raja clavata", "Raja radula"], {"max_length": 100}, "for one stock"),
    ],
)
def test_what_cannot_be_predicted_is_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        species.predict_traits(name, draws=100, **options)


@pytest.mark.parametrize(
    "text",
    [
        "Species;Max length (mm);Length type\nRaja clavata;1050;TL\n",
        "Bycatch list\n\nCommon name,Scientific name,Lmax (cm TL),IUCN\nThornback ray,Raja clavata,105,NT\n",
        "stock,species,Maximum length (m)\nRJC,Raja clavata,1.05\n",
        "Genus,Species,max_length\nRaja,clavata,105\n",
        "stock,parameter,value\nRaja clavata,max_length,105\n",
    ],
)
def test_a_table_as_people_write_it_gives_the_same_traits(tmp_path, text):
    (tmp_path / "list.csv").write_text(text)
    assert traits(tmp_path / "list.csv")["estimate"].equals(traits("Raja clavata", max_length=105)["estimate"])


def test_check_takes_a_list_of_names_for_what_it_is():
    for rows in ({"Scientific name": ["Raja clavata"]}, {"stock": ["Raja clavata"], "Max length (cm)": [105]}):
        assert "serves only with `traits`" in " ".join(species.check(pd.DataFrame(rows)).warnings)


def test_a_list_names_each_fault_and_can_go_on(run, tmp_path):
    (tmp_path / "names.csv").write_text("stock\nRaja clavata\nGadus morhua\nSqualus blainville\nSqualis acanthias\n")
    stopped = run("traits", tmp_path / "names.csv", "--draws", 100)
    assert stopped.status == 2 and "Gadus morhua" in stopped.err and '"Squalus"' in stopped.err
    done = run("traits", tmp_path / "names.csv", "--draws", 100, "--keep-going", "--out", tmp_path / "out")
    assert done.status == 4
    assert refpoints.load(tmp_path / "out").draws["stock"].to_numpy().tolist() == ["Raja clavata", "Squalus blainville"]
