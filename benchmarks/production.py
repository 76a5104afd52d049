"""The production model against JABBA: effective samples per CPU second of the whole command."""

import json
import statistics
import tempfile

from measure import command, process, reference_data, show

# JABBA 2.3.5 with JAGS 4.3.1, 3 chains of 210,000: the smallest ESS of r, K and the last depletion, per CPU second.
JABBA = {"albacore": 6.6, "hake": 23.7, "blue-shark": 1.6, "whitetip": 1.0}
RETROSPECTIVE = """
import sys
from refpoints import diagnose, fit
from refpoints.inference.compiled import compilations
diagnose(sys.argv[1], checks="retrospective", peels=10) if sys.argv[2] == "peels" else fit(sys.argv[1])
print(compilations())
"""


def main() -> None:
    cases = reference_data().parent / "cases"
    ratios: dict[str, list[float]] = {"first run": [], "cached": []}
    for case, peer in JABBA.items():
        with tempfile.TemporaryDirectory() as cache:
            for run, found in ratios.items():
                model = cases / f"production-{case}.toml"
                cost = command("fit", model, "--format", "json", env={"REFPOINTS_CACHE": cache})
                # Ours is the stricter figure: the smallest bulk or tail ESS of every quantity.
                ess = json.loads(cost.output)["diagnostics"]["min_ess"]
                found.append(ess / cost.cpu / peer)
                figures = f"ESS {ess:,.0f} in {cost.cpu:.1f} CPU s ({cost.wall:.1f} s), {cost.megabytes:.0f} MB"
                show(f"{case}, {run}", f"{figures}: {found[-1]:.0f}× JABBA", "under 1,500 MB")
    for run, found in ratios.items():
        show(f"Geometric mean, {run}", f"{statistics.geometric_mean(found):.0f}× JABBA", "50×" * (run == "cached"))
    counts = {}
    for job in ("fit", "peels"):
        with tempfile.TemporaryDirectory() as cache:
            cost = process("-c", RETROSPECTIVE, cases / "production-whitetip.toml", job, env={"REFPOINTS_CACHE": cache})
        counts[job] = int(cost.output)
    measured = f"{counts['peels']} functions compiled, against {counts['fit']} for one fit; {cost.cpu:.0f} CPU s"
    show("Ten-peel retrospective, first run", measured, "compiles once")


if __name__ == "__main__":
    main()
