"""The age-structured model against Stock Synthesis, in CPU seconds.

python benchmarks/age.py [--ss3 EXECUTABLE] [MODEL ...]
"""

import argparse
import json
import os
import resource
import shutil
import subprocess
import tempfile
from pathlib import Path

from measure import best_time, command, reference_data, show

SS3_SECONDS = {
    "whitetip_2025": (52, 72),
    "blue_indian": (78, 175),
    "mako_natl": (121, 195),
    "blue_npac_2022": (104, None),
}
"""A fit without and with the Hessian, as recorded with the reference data. 175 and 195 are lower limits."""
SS3_WHITETIP_GRADIENT = 0.064


def ss3_seconds(executable: Path, folder: Path, *options: str) -> float:
    """It runs on a copy, since it writes beside its inputs."""
    with tempfile.TemporaryDirectory() as scratch:
        for path in filter(Path.is_file, folder.iterdir()):
            name = path.name.lower() if path.stem.lower() in ("starter", "forecast") else path.name
            shutil.copyfile(path, Path(scratch) / name)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([executable.resolve(), *options], cwd=scratch, check=True, stdout=subprocess.DEVNULL)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def gradient_seconds(folder: Path) -> float:
    from refpoints.agestructured.age_loader import loader
    from refpoints.inference.objective import Objective

    problem = loader.folder(folder).problem()
    surface = Objective(problem)
    surface(problem.start)
    return best_time(lambda: [surface(problem.start) for _ in range(200)], repeats=5) / 200


def measure(name: str, executable: Path | None) -> None:
    folder, whitetip = reference_data() / "ss3" / name, name == "whitetip_2025"
    fit, with_hessian = SS3_SECONDS[name]
    if executable:
        fit, with_hessian = ss3_seconds(executable, folder, "-nohess"), ss3_seconds(executable, folder)
    peer, basis = (with_hessian, "") if with_hessian else (fit, " without its Hessian")
    for run, target in (("first run", "8×"), ("cached", "20×")):
        cost = command("fit", folder, "--format", "json", allow=(0, 3))
        objective = json.loads(cost.output)["diagnostics"]["objective"]
        measured = f"{cost.cpu:.1f} s, {peer / cost.cpu:.1f}× SS3's speed{basis}; {cost.megabytes:.0f} MB"
        show(f"{name}: default settings, {run}", f"{measured}; objective {objective:.3f}", target * whitetip)
    seconds = gradient_seconds(folder)
    ratio = f", {SS3_WHITETIP_GRADIENT / seconds:.0f}× SS3's speed" * whitetip
    show(f"{name}: one gradient", f"{1000 * seconds:.2f} ms{ratio}", "180×" * whitetip)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", metavar="MODEL", help=f"By default all of: {', '.join(SS3_SECONDS)}.")
    parser.add_argument("--ss3", type=Path, metavar="EXECUTABLE", help="Time this instead of using the recorded times.")
    arguments = parser.parse_args()
    if unknown := set(arguments.models) - set(SS3_SECONDS):
        parser.error(f"there is no model {unknown.pop()}")
    with tempfile.TemporaryDirectory() as cache:
        os.environ["REFPOINTS_CACHE"] = cache
        for name in arguments.models or SS3_SECONDS:
            measure(name, arguments.ss3)


if __name__ == "__main__":
    main()
