"""A list of names, ranked with and without ranges and effort."""

import base64
import hashlib
import re
import tomllib

import pandas as pd
import pytest

import refpoints
import species


@pytest.fixture(scope="module")
def ranked(examples):
    return species.screen(examples / "traits" / "species.csv", fill_from_relatives=True, draws=2000)


def test_a_list_is_ranked_by_the_limits_that_estimate_gives(ranked):
    ranking = ranked.tables["ranking"].set_index("stock")
    assert ranking["F_lim"].is_monotonic_increasing and ranking["rank"].tolist() == list(range(1, 14))
    assert ranked.rows["stock"].unique().tolist() == ranking.index.tolist()
    alone = refpoints.estimate("Mustelus mosis", max_length=150, fill_from_relatives=True, draws=2000)
    assert ranking["F_lim"]["Mustelus mosis"] == alone.tables["limits"]["estimate"].item()
    # Gulper sharks and mantas are known to be among the least productive, and sharpnose sharks among the most.
    assert set(ranking.index[:2]) == {"Centrophorus granulosus", "Mobula birostris"}
    assert ranking["rank"]["Rhizoprionodon acutus"] > 9
    assert len(ranked.warnings) < 8 and "predicted from relatives" in ranked.warnings[0]


def test_the_page_holds_every_row_and_runs_only_its_own_script(tmp_path):
    names = [f"Raja sp{number}" for number in range(520)] + ["Raja <script>alert(1)</script>", "Gadus morhua"]
    result = species.screen(pd.DataFrame({"stock": names}), fill_from_relatives=True, keep_going=True, draws=100)
    page = refpoints.write_report(result, tmp_path).read_text("utf-8")
    [script] = re.findall(r"<script>(.*?)</script>", page, re.DOTALL)
    assert f"script-src 'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'" in page
    assert "Raja sp519" in page and "is a bony fish" in page and 'class="searchable"' in page
    assert refpoints.load(tmp_path).tables["ranking"]["rank"].eq(1).all()


def test_a_species_with_too_little_is_listed_last_with_the_reason(tmp_path):
    rows = pd.DataFrame({"stock": ["Unknown", "Short-lived", "Long-lived"], "max_age": [None, 10, 40]})
    result = species.screen(rows, draws=200)
    assert result.tables["ranking"]["stock"].tolist() == ["Long-lived", "Short-lived", "Unknown"]
    assert "too little is known" in refpoints.write_report(result, tmp_path).read_text("utf-8")


def test_with_ranges_and_effort_a_name_is_enough_for_a_risk(examples, monkeypatch, tmp_path):
    monkeypatch.chdir(examples / "safe")
    settings = tomllib.loads((examples / "safe" / "screen.toml").read_text("utf-8"))
    del settings["format_version"]
    where = {"distribution": settings["species"][0]["distribution"]}
    table = pd.DataFrame(
        {"stock": ["GUP", "Raja clavata"], "scientific_name": ["Centrophorus granulosus", ""], "max_length": [170, 105]}
    )
    settings |= {"scenario": [], "species": [where | {"stock": name} for name in ("OCS", "Carcharhinus sorrah")]}
    plain = species.screen(settings, draws=300)
    assert plain.tables["ranking"]["rank"].isna().sum() == 1 and "--fill-from-relatives" in " ".join(plain.warnings)
    settings["species"] += [
        where | {"stock": name, "life_history": table}
        for name in ("Centrophorus granulosus", "Sphyrna tudes", "Raja clavata")
    ]
    result = species.screen(settings, draws=300, fill_from_relatives=True)
    ranking = result.tables["ranking"].set_index("stock")
    assert ranking["rank"].notna().all() and ranking.index[0] == "Centrophorus granulosus"
    assert ranking["predicted from"][["OCS", "Sphyrna tudes"]].tolist() == ["", "genus Sphyrna"]
    assert "its risk too low: Raja clavata." in " ".join(result.warnings)
    assert ranking["F/F_lim"]["OCS"] == plain.tables["ranking"].set_index("stock")["F/F_lim"]["OCS"]
    assert "For 4 species the limit rests on" in refpoints.write_report(result, tmp_path).read_text("utf-8")


def test_every_known_species_gets_a_limit(reference_data):
    result = species.screen(reference_data / "traits" / "taxonomy.csv", fill_from_relatives=True, draws=200)
    limits = result.tables["ranking"]["F_lim"]
    assert len(limits) == 1247 and limits.between(0, 0.5).all()
