"""The mixed model beside glmmTMB, its cost on a million sets, and how often reconstructed catches hold the truth.

python benchmarks/records.py [peer] [scale] [coverage]
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import refpoints

DATA = (
    Path(os.environ.get("REFPOINTS_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "data")) / "fishery-records"
)
GLMMTMB = """
library(glmmTMB); d <- read.csv(commandArgs(TRUE)); k <- log(c(50, 100, 150, 200, 400))
d$D <- splines::ns(log(d$depth_m), knots = k[2:4], Boundary.knots = k[c(1, 5)])
t <- system.time(m <- glmmTMB(dogfish ~ factor(year) + D + (1|station) + offset(log(hooks)), d, family = nbinom2))
cat(t[[1]] + t[[2]], logLik(m))
"""


def timed(settings):
    cpue, start = refpoints.cpue, time.process_time()
    result = cpue(settings | {"steps": False})
    return time.process_time() - start, result


def peer():
    depth = "spline(log(depth_m), knots=log([50, 100, 150, 200, 400]))"
    settings = {
        "records": DATA / "iphc_sets.csv",
        "formula": f"dogfish ~ year + {depth} + (1|station) + offset(log(hooks))",
    }
    seconds, result = timed(settings)
    print(
        f"cpue, with reading and residuals: {seconds:.2f} s, log likelihood {result.diagnostics['log_likelihood']:.3f}"
    )
    if shutil.which("Rscript"):
        done = subprocess.run(
            ["Rscript", "-e", GLMMTMB, settings["records"]], capture_output=True, text=True, check=True
        )
        theirs, likelihood = map(float, done.stdout.split())
        print(
            f"glmmTMB's fit alone: {theirs:.1f} s, log likelihood {likelihood:.2f}; {theirs / seconds:.1f} times ours"
        )


def scale():
    rng = np.random.default_rng(1)
    for size in (250_000, 1_000_000):
        sets = pd.DataFrame(
            {name: rng.integers(count, size=size) for name, count in (("year", 10), ("vessel", 2000), ("cell", 1000))}
        )
        effect = (
            -0.05 * sets["year"] + rng.normal(0, 0.5, 2000)[sets["vessel"]] + rng.normal(0, 0.7, 1000)[sets["cell"]]
        )
        sets = sets.assign(year=sets["year"] + 2010, hooks=rng.integers(500, 3000, size))
        sets["catch"] = rng.poisson(rng.gamma(1.5, np.exp(effect) * sets["hooks"] / 1500))
        with tempfile.TemporaryDirectory() as folder:
            sets.to_csv(file := Path(folder) / "sets.csv", index=False)
            seconds, result = timed(
                {"records": file, "formula": "catch ~ year + (1|vessel) + (1|cell) + offset(log(hooks))"}
            )
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{size:,} sets: {seconds:.0f} s, {memory:.0f} MB, converged {result.converged}", flush=True)


def coverage():
    cells, rng, rows = pd.read_csv(DATA / "iattc_cells.csv"), np.random.default_rng(1), []
    formula = (
        "blue_shark ~ year + spline(lat, knots=[-35, -15, 0, 15, 35]) + (1|flag) + (1|flag:year) + (1|lat:lon) "
        "+ log(hooks) + offset(log(hooks))"
    )
    truth = cells.groupby("year")["blue_shark"].sum()
    for sample in range(20):
        settings = {"records": cells.sample(frac=0.1, random_state=rng), "effort": DATA / "iattc_cells.csv"}
        found = refpoints.reconstruct(settings | {"formula": formula, "fleet": "flag", "folds": 0}, draws=400).rows
        found = found.query("quantity == 'catch'")
        rows.append(found.assign(sample=sample, held=found["year"].map(truth).between(found["lower"], found["upper"])))
    for method, own in pd.concat(rows).groupby("method"):
        totals = own.groupby("sample")["estimate"].sum() / truth.sum()
        print(f"{method}: {totals.min():.2f} to {totals.max():.2f} of the truth; 80% holds {own['held'].mean():.0%}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("peer", "scale", "coverage"):
        {"peer": peer, "scale": scale, "coverage": coverage}[part]()
