"""`estimate` against a Python loop of brentq over the same Euler-Lotka draws, and its growth with a file's size."""

import math
import tempfile
from pathlib import Path

import numpy as np
from measure import best_time, command, show
from scipy.optimize import brentq

import species
from refpoints.riskbased import demography
from refpoints.riskbased.methods import draw_stock
from refpoints.riskbased.options import Options
from refpoints.riskbased.sampling import Streams


def equation(r, m, age, fecundity):
    return math.exp(r * age) - math.exp(r * (age - 1) - m) - fecundity * math.exp(-m * age)


def made_up_file(path, count):
    rng = np.random.default_rng(1)
    lines = ["stock,linf,k,t0,age_maturity,max_age,litter_size,reproductive_cycle,m,r"]
    for number in range(count):
        age = rng.integers(3, 15)
        growth = f"{rng.uniform(90, 400):.0f},{rng.uniform(0.05, 0.2):.3f},{-rng.uniform(1, 4):.2f}"
        lines.append(f"Shark {number},{growth},{age}-{age + 2},{3 * age},4-12,2,0.15,0.05-0.15")
    path.write_text("\n".join(lines))
    return path


def main():
    stocks = [stock for stock in species.stocks() if stock.code != "LMA"]
    columns = []
    for stock in stocks:
        drawn = draw_stock(stock, Options(), Streams(1, 10_000), with_spr=False)
        values = drawn.females.parameters.values
        fecundity = demography.annual_fecundity(values["litter_size"], values["reproductive_cycle"])
        columns.append([drawn.females.mortality["combined"], values["age_maturity"], fecundity])
    draws = np.concatenate(columns, axis=1)
    rows, roots = [tuple(row) for row in draws.T.tolist()], []

    def loop():
        roots[:] = [brentq(equation, -row[0], 2, args=row) for row in rows]

    baseline = best_time(loop)
    solve = best_time(lambda: demography.euler_lotka(*draws), 10)
    difference = np.abs(demography.euler_lotka(*draws) - roots).max()
    whole = min((command("estimate", *(stock.code for stock in stocks)) for _ in range(5)), key=lambda cost: cost.wall)
    show(f"brentq loop, {len(rows):,} draws", f"{baseline:.2f} s")
    show("Vectorised solve", f"{1000 * solve:.1f} ms, {baseline / solve:.0f}×; differs by {difference:.0e}", "100×")
    show("Whole `estimate`, 15 stocks", f"{whole.wall:.2f} s ({whole.cpu:.2f} CPU), {baseline / whole.wall:.1f}×", "3×")
    with tempfile.TemporaryDirectory() as folder:
        for count in (100, 1000):
            cost = command("estimate", made_up_file(Path(folder) / "sharks.csv", count), "--format", "csv")
            show(f"A file of {count:,} species", f"{cost.cpu:.1f} s, {cost.megabytes:.0f} MB", "under 1 GB, linear")


if __name__ == "__main__":
    main()
