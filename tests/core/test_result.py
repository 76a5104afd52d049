import dataclasses
import errno
import json
import os

import h5netcdf
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import refpoints
from refpoints.core.files import staged_folder
from refpoints.core.summary import summarise


@pytest.fixture
def result():
    draws = xr.Dataset({"B/K": (("year", "draw"), [np.arange(101.0), np.arange(101.0) * 2])}, {"year": [2000, 2001]})
    return refpoints.Result(
        analysis="made_up",
        rows=summarise(draws, 0.8, stock="Açores", method="production"),
        draws=draws,
        arrays={"map": xr.Dataset({"F": ("lat", [0.1, np.nan])})},
        tables={"notes": pd.DataFrame({"text": ["=1", None], "size": [np.inf, 0.1], "used": [True, False]})},
        diagnostics={"max_rhat": np.float64("nan")},
        warnings=("careful",),
        settings={"interval": 0.8},
        seed=3,
    )


def test_summary_gives_the_median_and_any_interval(result):
    assert result.summary()[["estimate", "lower", "upper"]].round(9).to_numpy().tolist() == [
        [50, 10, 90],
        [100, 20, 180],
    ]
    assert result.summary(0.5)["upper"].tolist() == [75, 150]


def test_weights_count():
    draws = xr.Dataset({"F": ("draw", [1.0, 2, 10])}, {"weight": ("draw", [1, 1, 8])})
    assert summarise(draws, 0.5).loc[0, ["estimate", "mean"]].tolist() == [10, 8.3]


def test_json_is_strict(result):
    printed = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert printed["diagnostics"] == {"max_rhat": None}
    assert printed["results"][0]["year"] == 2000


def test_a_saved_result_comes_back_whole(result, tmp_path):
    again = refpoints.load(result.save(tmp_path / "result.nc"))
    xr.testing.assert_identical(again.draws, result.draws)
    xr.testing.assert_identical(again.arrays["map"], result.arrays["map"])
    pd.testing.assert_frame_equal(again.rows, result.rows)
    pd.testing.assert_frame_equal(again.tables["notes"], result.tables["notes"])
    assert (again.warnings, again.seed, again.version) == (("careful",), 3, refpoints.__version__)


def test_a_result_in_format_1_still_opens(fixtures, tmp_path):
    stored = refpoints.load(fixtures / "results" / "reference-points-format-1.nc")
    limit = stored.summary().query("method == 'literature_r' and quantity == 'F_lim'")
    assert limit["estimate"].item() == pytest.approx(0.75 * 0.08)
    assert stored.draws["F_lim"].sel(approach="combined").shape == (1, 20)
    assert stored.tables["life history"]["parameter"].tolist() == ["max_age", "r"]
    assert refpoints.write_report(stored, tmp_path).is_file()


def test_later_formats_and_other_files_are_refused(result, tmp_path):
    path = result.save(tmp_path / "result.nc")
    with h5netcdf.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(refpoints.InputError, match="later release"):
        refpoints.load(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(refpoints.InputError, match="damaged"):
        refpoints.load(path)


def test_a_folder_with_no_result_is_refused_with_the_mend(tmp_path):
    with pytest.raises(refpoints.InputError, match=r"no such file.*--out"):
        refpoints.load(tmp_path)


def test_a_saved_result_cannot_name_a_module_to_import(result):
    with pytest.raises(refpoints.InputError, match="no plot"):
        dataclasses.replace(result, analysis="os.path").plot()


@pytest.mark.parametrize(
    ("failure", "seen"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)), refpoints.InputError),
    ],
)
def test_ctrl_c_or_a_full_disk_leaves_earlier_files_whole(tmp_path, failure, seen):
    (tmp_path / "summary.csv").write_text("earlier")
    with pytest.raises(seen), staged_folder(tmp_path) as stage:
        (stage / "summary.csv").write_text("half")
        raise failure
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("summary.csv", "earlier")]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("weights", "mean"), [(None, 13 / 3), ([1, 1, 8], 8.3)])
def test_arviz_summarises_independent_and_weighted_draws_rightly(result, tmp_path, weights, mean):
    arviz = pytest.importorskip("arviz")
    draws = xr.Dataset({"F/F_lim": ("draw", [1.0, 2, 10])}, {"weight": ("draw", weights)} if weights else {})
    path = dataclasses.replace(result, draws=draws).save(tmp_path / "result.nc")
    assert arviz.summary(arviz.from_netcdf(path))["mean"]["F_over_F_lim"] == pytest.approx(mean, abs=1e-3)
    again = refpoints.load(path)
    xr.testing.assert_identical(again.draws, draws)
    assert list(again.arrays) == ["map"]


def test_notes_are_saved_and_old_files_have_none(result, fixtures, tmp_path):
    assert refpoints.load(dataclasses.replace(result, notes=("careful",)).save(tmp_path / "a.nc")).notes == ("careful",)
    assert refpoints.load(fixtures / "results" / "reference-points-format-1.nc").notes == ()


def test_a_result_shows_what_could_overturn_it_first_and_keeps_text_as_text(result):
    odd = "<img src=x>\x1b[2J"
    rows = result.rows.assign(stock=odd, **{odd: 1})
    shown = dataclasses.replace(
        result, rows=rows, tables={odd: rows}, warnings=("borrowed", odd), notes=("borrowed",), converged=False
    )
    for text in (repr(shown), shown._repr_html_()):
        assert text.index("did not converge") < text.index("Warning") < text.index("B/K")
        assert "borrowed" not in text and "Routine notes: 1" in text and "80% interval" in text
    assert "\x1b" not in repr(shown)
    assert "<img" not in shown._repr_html_() and shown._repr_html_().count("&lt;img") == 5


def test_a_long_result_shows_its_last_year(result):
    draws = xr.Dataset({"B/K": (("year", "draw"), np.ones((60, 3)))}, {"year": np.arange(1961, 2021)})
    text = repr(dataclasses.replace(result, rows=summarise(draws, 0.8)))
    assert "2020" in text and "1961" not in text and "More rows: 59" in text
    assert "Result of made_up" in dataclasses.replace(result, rows=result.rows[:0])._repr_html_()


def test_a_choice_of_plot_that_does_not_apply_is_refused(fixtures):
    with pytest.raises(refpoints.InputError, match="no choice of check"):
        refpoints.load(fixtures / "production" / "fit.nc").plot(check="jitter")
