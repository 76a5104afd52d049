"""Grids, an MCMC ensemble and a calibration, against Stock Synthesis's CPU time for one fit of the same model.

    python benchmarks/grid.py [grid] [silky] [ensemble] [cluster] [calibration] [--keep DIR] [--ss3-seconds 52]

With --keep, finished runs and results stay in DIR, and a benchmark that was stopped resumes. Its times then cover only
the runs that were left, and it says how many those were.
"""

import argparse
import json
import math
import os
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import ROOT, Cost, command, reference_data, show

import refpoints
from refpoints.core.toml import to_toml

SS3_SECONDS = 52
"""One fit of the whitetip model without the Hessian, by Stock Synthesis 3.30.22.1 on a two-core machine."""

# The seven axes of Rice & Harley (2012), as the nearest values of the 2025 model, which estimates M and initial F.
AXES = [
    {"name": "catch", "key": "fleets.F_NonTarLL.catch_multiplier", "values": [1, 1.5, 2], "weights": [0.6, 0.2, 0.2]},
    {"name": "CPUE SD", "key": "fleets.S_NonTarLL.index.added_sd", "values": [0, 0.08], "weights": [0.75, 0.25]},
    {
        "name": "M prior",
        "key": "mortality.female.prior.mean",
        "values": [math.log(median) for median in (0.12, 0.15, 0.18)],
        "names": [0.12, 0.15, 0.18],
        "weights": [0.25, 0.5, 0.25],
    },
    {"name": "beta", "key": "recruitment.beta", "values": [1, 2, 4], "weights": [0.25, 0.5, 0.25]},
    {"name": "initial F prior", "key": "fleets.F_NonTarLL.initial_f.prior.mean", "values": [-2, -3, -1.6]},
    {"name": "length weight", "key": "compositions.length.weight", "values": [1, 5]},
    {"name": "sigma R", "key": "recruitment.sigma", "values": [0.1, 0.25], "weights": [0.67, 0.33]},
]
FEW_AXES = [
    {"name": "catch", "key": AXES[0]["key"], "values": [1, 1.25, 1.5, 1.75, 2]},
    {"name": "beta", "key": "recruitment.beta", "values": [1 + step / 4 for step in range(13)]},
]

# Seki et al. (1998) as printed in Rice & Harley (2012), and the mean of its M prior in Neubauer & Large (2025, §2.2.2).
SEKI = {
    "growth.female.length_young": 340 * (1 - math.exp(-0.103 * 2.698)),
    "growth.female.length_old": 340,
    "growth.female.k": 0.103,
    "maturity.inflection": 175,
    "mortality.female.prior.mean": math.log(0.175),
}
ENSEMBLE = {
    "method": "mcmc",
    "draws": 800,
    "chains": 2,
    "recent": [2022, 2023],
    "discards": {"post_release_mortality": 0.15, "released_alive": 0},
    "axis": [
        {"name": "beta", "key": "recruitment.beta", "values": [1, 2, 4], "reference": 2},
        {"name": "length weight", "key": "compositions.length.weight", "values": [0.1, 1, 10], "reference": 1},
        {"name": "growth", "level": [{"name": "Joung"}, {"name": "Seki", "set": SEKI}]},
        {
            "name": "discards",
            "key": "discards.released_alive",
            "values": [0, "released.csv"],
            "names": ["public catches", "invented: more released"],
            "reference": "public catches",
        },
    ],
}
# The paper's second catch series is not public. In this invented one, 30% more is released alive from 2013.
RELEASED = "year,share\n" + "".join(f"{year},{0.3 * (year >= 2013)}\n" for year in range(1995, 2024))


def measured(folder: Path, name: str, *arguments: object) -> tuple[Cost, refpoints.Result]:
    """A whole command with its report, from an empty cache of compiled code."""
    out = folder / name
    options = ("--store", out / "runs", "--out", out, "--format", "json")
    cost = command(*arguments, *options, env={"REFPOINTS_CACHE": str(out / "cache")}, allow=(0, 3))
    return cost, refpoints.load(out)


def whitetip_file(folder: Path, name: str, settings: dict) -> Path:
    file = folder / f"{name}.toml"
    file.write_text(to_toml({"model": str(reference_data() / "ss3" / "whitetip_2025"), **settings}), encoding="utf-8")
    (folder / "released.csv").write_text(RELEASED, encoding="utf-8")
    return file


def whitetip(folder: Path, name: str, settings: dict) -> tuple[Cost, refpoints.Result]:
    return measured(folder, name, "grid", whitetip_file(folder, name, settings))


def spent(cost: Cost, result: refpoints.Result) -> str:
    work, found = result.inputs["work"], result.diagnostics
    failed = len(found["failed_runs"]) if result.analysis == "grid" else found["unconverged"]
    resumed = f" ({work['reused']:,} more were reused)" if work["reused"] else ""
    times = f"{cost.cpu:,.0f} CPU s, {cost.wall:,.0f} s on the clock"
    return f"{work['fitted']:,} fits{resumed}, {failed} not converged: {times}"


def grid(folder: Path, ss3: float) -> None:
    small, few = whitetip(folder, "grid-65", {"axis": FEW_AXES})
    large, many = whitetip(folder, "grid-648", {"axis": AXES})
    show("Whitetip grid, 65 runs", spent(small, few))
    show("Whitetip grid, 648 runs", spent(large, many))
    each = large.cpu / max(many.inputs["work"]["fitted"], 1)
    show("A run, against a Stock Synthesis fit", f"{each:.2f} CPU s, 1/{ss3 / each:.0f}", "1/150")
    counts = (result.inputs["work"]["compilations"] for result in (few, many))
    show("Functions that the workers compile, 65 and 648 runs", " and ".join(map(str, counts)), "the same")
    show("Peak memory of a process, 65 and 648 runs", f"{small.megabytes:,.0f} and {large.megabytes:,.0f} MB", "flat")


def silky(folder: Path, ss3: float) -> None:
    cost, result = measured(folder, "silky", "grid", ROOT / "examples" / "silky-2013" / "grid.toml")
    show("Silky example, 2,592 runs", f"{spent(cost, result)}, {cost.megabytes:,.0f} MB")


def ensemble(folder: Path, ss3: float) -> None:
    cost, result = whitetip(folder, "ensemble", ENSEMBLE)
    found = result.diagnostics
    show("Whitetip MCMC ensemble, 36 models", f"{spent(cost, result)}, {cost.megabytes:,.0f} MB")
    show("The same, in Stock Synthesis fits", f"{cost.cpu / ss3:.1f} by CPU, {cost.wall / ss3:.1f} by the clock", "30")
    show("Largest R-hat", f"{found['max_rhat']:.3f}", "under 1.05")
    show("Effective sample size, least and pooled", f"{found['min_ess']:.0f} and {found['pooled_ess']:,.0f}")
    runs, weight = result.tables["runs"], result.draws["weight"]
    for catches, own in runs.groupby("discards")["run"]:
        part = replace(result, draws=result.draws.assign_coords(weight=weight * result.draws["run"].isin(own)))
        for equilibrium in ("stock_synthesis", "exact"):
            for name, values in final_year(part, equilibrium).items():
                figures = "{1:.3f} ({0:.3f}, {2:.3f})".format(*np.nanquantile(values, [0.05, 0.5, 0.95]))
                show(f"{name} in 2023, {catches}, {equilibrium} equilibrium: median (5%, 95%)", figures)


def cluster(folder: Path, ss3: float) -> None:
    """The ensemble again, on two Dask workers on this machine. One is killed in the middle of a run."""
    from distributed import Client, LocalCluster

    file, store = whitetip_file(folder, "ensemble", ENSEMBLE), folder / "cluster"
    here = refpoints.grid(file, store=folder / "ensemble" / "runs")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1, "memory_limit": 0}
    with LocalCluster(n_workers=2, **options) as nodes, Client(nodes) as client, ThreadPoolExecutor(1) as thread:
        there = thread.submit(refpoints.grid, file, scheduler=nodes.scheduler_address, store=store)
        while len(list(store.glob("*.npz"))) < 2 and not there.done():
            time.sleep(1)
        if killed := [worker for worker, tasks in client.processing().items() if tasks][:1]:
            os.kill(client.run(os.getpid, workers=killed)[killed[0]], signal.SIGKILL)
        same = there.result().draws.identical(here.draws) and there.result().rows.equals(here.rows)
    show(f"36 models on Dask, {len(killed)} worker killed", "identical" if same else "DIFFERENT", "identical")


def final_year(result: refpoints.Result, equilibrium: str) -> dict[str, np.ndarray]:
    """From 2,000 of the draws. The equilibrium formula changes the reference points, and not the posterior."""
    from refpoints.inference.evaluation import evaluate
    from refpoints.scenarios.members import members

    found = []
    for model, thetas in members(result, 2000, 1):
        problem = model.changed({"recruitment.equilibrium": equilibrium}).problem()
        found.append(evaluate(problem.quantities, problem, thetas))
    names = ("SB/SB0", "F/F_msy", "F/F_lim", "F/F_crash", "M")
    return {name: np.concatenate([own[name].reshape(len(own[name]), -1)[:, -1] for own in found]) for name in names}


def calibration(folder: Path, ss3: float) -> None:
    model = ROOT / "examples" / "production" / "model.toml"
    cases = {"calibration": ((), "uniform"), "biased": (("--fit-with", "catch_multiplier=0.8"), "flagged")}
    for name, (options, target) in cases.items():
        cost, result = measured(folder, name, "calibrate", model, "--simulations", 400, *options)
        verdict = json.loads(cost.output)["diagnostics"]["verdict"]
        least = result.tables["calibration"]["p"].min()
        show(f"Calibration {' '.join(options)}", f"{verdict} Least p {least:.2g}. {spent(cost, result)}", target)


BENCHMARKS = {function.__name__: function for function in (grid, silky, ensemble, cluster, calibration)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("which", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    parser.add_argument("--keep", type=Path, metavar="DIR")
    parser.add_argument("--ss3-seconds", type=float, default=SS3_SECONDS)
    given = parser.parse_args()
    if unknown := set(given.which) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        place = (given.keep or Path(scratch)).resolve()
        place.mkdir(parents=True, exist_ok=True)
        for chosen in given.which or BENCHMARKS:
            BENCHMARKS[chosen](place, given.ss3_seconds)
