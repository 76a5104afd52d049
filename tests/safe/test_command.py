import numpy as np
import pytest
from pytest import approx

import refpoints
import safe
from refpoints.core.tables import read_table


def test_the_example_and_its_folder(run, examples, tmp_path):
    outcome = run("safe", examples / "safe" / "safe.toml", "--draws", 200, "--out", tmp_path)
    assert outcome.status == 0
    assert "P(extreme)" in outcome.out
    assert "attraction_width_km in longline moves F most" in (tmp_path / "report.html").read_text(encoding="utf-8")
    saved = refpoints.load(tmp_path)
    assert saved.draws["F"].dims == ("fishery", "year", "draw")
    assert len(saved.plot().axes) == 2
    own = saved.summary().query("quantity.str.startswith('P(')")
    again = refpoints.risk(saved, refpoints.estimate("OCS", draws=200)).summary().query("quantity.str.startswith('P(')")
    assert own["estimate"].tolist() == again["estimate"].tolist()
    assert own.groupby("year")["estimate"].sum().tolist() == approx([1] * 5)


def test_the_map_averages_to_f(examples):
    result = safe.fishing_mortality(examples / "safe" / "safe.toml", draws=200)
    arrays = result.arrays["map"]
    weight = arrays["density"] * np.cos(np.radians(arrays["lat"]))
    mean = result.summary().query("method == 'total' and quantity == 'F'")["mean"].iloc[-1]
    assert float((weight * arrays["local_F"]).sum() / weight.sum()) == approx(mean, rel=0.02)


def test_format_1_opens(run, fixtures, box_area):
    rows = run("safe", fixtures / "safe" / "safe-1.toml", "--format", "json").json()["results"]
    assert rows[0]["estimate"] == approx(1e6 * 0.04 * 0.67 / box_area(200, 210, 30, 40))
    assert [row["month"] for row in rows if row["quantity"] == "F_month" and row["mean"]] == [3, 3]


@pytest.mark.parametrize("region", [None, {"west": 0, "east": 10, "south": 0, "north": 10}])
def test_a_page_without_risk_keeps_names_as_text(assess, fishery, tmp_path, region):
    result = assess(fishery(name="<b>$x^$"), fishery(name="=1+1"), stock="<i>", region=region)
    page = refpoints.write_report(result, tmp_path).read_text(encoding="utf-8")
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
    assert "no reference points" in page


def test_whitetip_case(reference_cases):
    result = safe.fishing_mortality(reference_cases / "safe-whitetip.toml")
    mean = result.draws["F"].sel(fishery="total", year=[2019, 2023]).mean("draw")
    assert result.diagnostics["range_km2"] == approx(41.1e6, rel=0.03)
    assert mean.to_numpy() == approx([0.171, 0.116], rel=0.03)


@pytest.mark.parametrize(
    ("archive", "plain", "unit"),
    [
        ("WCPFC_L_PUBLIC_BY_YY_MM.zip", "WCPFC_L_PUBLIC_BY_YY_MM_2013on.csv", "hooks"),
        ("WCPFC_S_PUBLIC_BY_YY_MM_1x1.zip", None, "days"),
    ],
)
def test_raised_effort_is_the_commissions_total(assess, reference_data, archive, plain, unit):
    folder, world = reference_data / "spatial", {"west": 0, "east": 360, "south": -90, "north": 90}
    column, scale = ("hks_all", 100) if unit == "hooks" else ("days_all", 1)
    table = read_table(folder / archive, expect=[column])
    expected = scale * table.numbers(column)[table.integers("yy") == 2019]
    line = {"name": "a", "effort": folder / archive, "catchability": 1, "effort_unit": unit, "coverage": True}
    lines = [line]
    if plain:
        lines.append(
            line
            | {"name": "b", "effort": folder / plain, "coverage": folder / archive.replace(".zip", "_Coverage.csv")}
        )
    result = assess(*lines, distribution=world, years=2019)
    assert result.summary()["mean"].tolist()[:-1] == approx([expected.item()] * len(lines), rel=1e-3)


@pytest.mark.parametrize(
    ("case", "f"),
    [("ccsbt-corner", 0.1362), ("gfw-hours", 0.003611), ("iccat-quadrants", 0.1331), ("iucn-presence", 0.1301)],
)
def test_files_that_are_easily_misread(reference_cases, case, f):
    result = safe.fishing_mortality(reference_cases / "formats" / f"safe-{case}" / "safe.toml", draws=10)
    assert float(f"{result.draws['F'].sel(fishery='total').mean():.4g}") == f
