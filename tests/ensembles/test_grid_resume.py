import json
import re
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import jax
import pytest

import cli
import refpoints
from refpoints import InputError
from refpoints.ensembles.design import Design
from refpoints.inference.compiled import compilations
from refpoints.parallel import run_store
from refpoints.parallel.digests import digested

LONG = f"""
model = "model.toml"
method = "optimum"
[[axis]]
name = "r"
key = "priors.r"
values = {[round(0.1 + step / 200, 3) for step in range(40)]}
"""


@pytest.fixture
def folder(fixtures, tmp_path):
    return shutil.copytree(fixtures / "grid", tmp_path / "inputs")


@pytest.fixture
def again(folder, tmp_path):
    def again(file=folder / "grid-1.toml", **options):
        return refpoints.grid(file, **{"workers": 1, "store": tmp_path / "runs"} | options)

    return again


def fitted(result):
    return result.inputs["work"]["fitted"]


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new))


def test_a_change_refits_only_the_runs_that_it_touches(again, folder, tmp_path):
    first = again()
    assert fitted(first) == 6
    repeated = again(shutil.copytree(folder, tmp_path / "moved") / "grid-1.toml", interval=0.8)
    assert fitted(repeated) == 0 and repeated.to_json() == first.to_json()
    before = compilations()
    for file, old, new, count in (
        ("grid-1.toml", "weights = [1, 6, 3]", "weights = [1, 7, 2]", 0),
        ("grid-1.toml", '"all dead"', '"none released"', 0),
        ("model.toml", "Test shark", "Another name", 0),
        ("released.csv", "2015,0.5", "2015,0.6", 3),
        ("grid-1.toml", "0.3]", "0.35]", 2),
        ("index.csv", "2015,", "2015,1.2\n2017,", 6),
    ):
        edit(folder / file, old, new)
        assert fitted(again()) == count, new
    assert compilations() == before, "runs that differ only in values share their compiled code"


def test_no_run_is_reused_under_other_code_or_another_seed(again, monkeypatch):
    again()
    assert fitted(again(seed=2)) == 6
    monkeypatch.setattr(run_store, "code_digest", lambda: "mended")
    assert fitted(again()) == 6


def test_damaged_runs_are_fitted_again(again, tmp_path):
    first = again()
    empty, cut, flipped, swapped, other, _ = sorted((tmp_path / "runs").iterdir())
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-100])
    content = bytearray(flipped.read_bytes())
    content[70:110] = bytes(40)
    flipped.write_bytes(content)
    swapped.write_bytes(other.read_bytes())
    second = again()
    assert fitted(second) == 4 and second.to_json() == first.to_json()


def test_an_input_edited_midway_is_not_stored_as_the_old_one(again, folder, monkeypatch):
    write = run_store.RunStore.write

    def write_and_edit(*arguments):
        write(*arguments)
        (folder / "released.csv").write_text("year,share\n" + "".join(f"{year},0.3\n" for year in range(2001, 2016)))

    monkeypatch.setattr(run_store.RunStore, "write", write_and_edit)
    with pytest.raises(InputError, match="changed while the runs were going"):
        again()


def test_an_unwritable_store_is_refused_and_an_unwritable_cache_is_reported(again, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write there"):
        again(store=tmp_path / "file" / "runs")
    monkeypatch.setattr(run_store, "cache_folder", lambda: tmp_path / "file")
    result = again(store=None)
    assert result.converged and "cannot be reused" in result.warnings[-1]


def test_a_killed_grid_resumes_with_nothing_lost_or_repeated(again, folder, tmp_path):
    (file := folder / "long.toml").write_text(LONG)
    store = tmp_path / "killed"
    command = [sys.executable, cli.__file__, "grid", file, "--workers", "2", "--store", store, "--format", "json"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while len(list(store.glob("*.npz"))) < 2 and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    kept = {path: path.stat().st_ino for path in store.glob("*.npz")}
    assert 2 <= len(kept) < 40
    resumed = subprocess.run(command, capture_output=True, text=True, check=True)
    assert f"Runs fitted: {40 - len(kept)}. Reused from before: {len(kept)}." in resumed.stderr
    assert all(path.stat().st_ino == inode for path, inode in kept.items())
    assert json.loads(resumed.stdout) == json.loads(again(file).to_json())


def test_runs_stored_by_the_first_release_are_reused_while_they_hold(fixtures, folder, monkeypatch):
    monkeypatch.setattr(run_store, "_libraries", lambda: ("0.10.2", "0.10.2", "2.4.6", "0.22.0", "1.17.1"))
    store, design = run_store.RunStore(folder / "runs-1"), Design.read(folder / "grid-1.toml")
    # As that release digested the model of the first run. Its last bits can differ between processors.
    digest = "24152f1327b76bd0605d86213a76cc2d21e086773a01247eb31131cec0aaddc6"
    run = store.read_earlier(design.job(0), digest, 1)
    saved = refpoints.load(fixtures / "grid" / "result-1.nc").draws
    assert run.converged and run.quantities["K"][0] == pytest.approx(saved["K"][0].item(), rel=1e-5)
    other = replace(design.job(0), model=design.job(0).model.changed({"observation_sd": 0.11}))
    assert store.read_earlier(other, digest, 1) is None


def test_a_grid_resumes_from_an_earlier_release_and_says_so(again, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(run_store, "code_digest", lambda: run_store._EARLIER_CODE)
        first = again()
    resumed = again()
    assert fitted(resumed) == 0 and resumed.rows.equals(first.rows)
    assert any("earlier release" in warning for warning in resumed.warnings)


@pytest.mark.parametrize(
    ("file", "released"),
    [
        ("production/model.toml", "PyTreeDef Structure"),
        (
            "age/toml/model.toml",
            "Biology CompositionData Curves CustomNode Data Family Fishing Grid IndexData Mortality Parameters Pooling "
            "PyTreeDef Recruitment Reference Sampling Selectivity Sizes Structure",
        ),
    ],
)
def test_what_seeds_a_run_is_spelt_as_in_the_first_release(fixtures, file, released):
    problem = refpoints.load_model(fixtures / file).problem()
    names = re.findall(
        r"\b[A-Z]\w+(?=[\[(])", digested(problem.structure, str(jax.tree.structure(problem.data))).decode()
    )
    assert " ".join(sorted(set(names))) == released
