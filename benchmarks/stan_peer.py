"""The production model against Stan, in effective samples per CPU second.

    python benchmarks/stan_peer.py [PYTHON]

PYTHON is an interpreter that has pystan, which needs a C++ compiler. By default it is this one. Stan's model is
centred: non-centred, it samples both stocks far more slowly.
"""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from measure import command, process, reference_data, show

from refpoints.inference.convergence import convergence_table

MODEL = """
data {
  int n; int m; vector[n] removed; array[m] int seen; vector[m] log_index;
  real process_sd; real observation_sd; vector[3] log_median; vector[3] log_sd;
}
parameters { vector[3] z; real log_q_times_k; vector[n] log_x; }
transformed parameters {
  real r = exp(log_median[1] + log_sd[1] * z[1]);
  real K = exp(log_median[2] + log_sd[2] * z[2]);
}
model {
  vector[n] expected;
  expected[1] = log_median[3] + log_sd[3] * z[3];
  for (t in 1:n) {
    real x = exp(log_x[t]);
    if (t < n) expected[t + 1] = log(fmax(x + r * x * (1 - x) - removed[t] / K, 0.02 * x));
  }
  z ~ std_normal();
  log_x ~ normal(expected, process_sd);
  log_index ~ normal(log_q_times_k + log_x[seen], observation_sd);
  target += log_q_times_k - log(K);
}
"""
SCRIPT = """
import json, sys, stan
job = json.load(open(sys.argv[1]))
start = {"z": [0, 1, 0], "log_q_times_k": job["data"]["log_index"][0], "log_x": [0] * job["data"]["n"]}
model = stan.build(job["model"], data=job["data"], random_seed=job["seed"])
fit = model.sample(num_chains=4, num_warmup=job["steps"], num_samples=job["steps"], init=[start] * 4)
print(json.dumps({name: fit[name].reshape(-1, 4).T.tolist() for name in ("r", "K", "divergent__")}))
"""


def stan_data(file: Path) -> dict:
    settings = tomllib.loads(file.read_text())
    catch = pd.read_csv(file.parent / settings["catch"], index_col="year")["catch"]
    index = pd.read_csv(file.parent / settings["index"], index_col="year")[settings["use_indices"][0]].dropna()
    priors = [settings["priors"][name] for name in ("r", "K", "initial_depletion")]
    return {
        "n": len(catch),
        "m": len(index),
        "removed": catch.tolist(),
        "seen": (index.index - catch.index[0] + 1).tolist(),
        "log_index": np.log(index).tolist(),
        "log_median": [np.log(prior["median"]) for prior in priors],
        "log_sd": [prior["log_sd"] for prior in priors],
        **{name: settings[name] for name in ("process_sd", "observation_sd")},
    }


def stan(python: str, folder: Path, data: dict, steps: int) -> tuple[float, dict[str, np.ndarray]]:
    (folder / "job.json").write_text(json.dumps({"model": MODEL, "data": data, "steps": steps, "seed": 1}))
    cost = process("-c", SCRIPT, folder / "job.json", env={"XDG_CACHE_HOME": str(folder)}, python=python)
    return cost.cpu, {name: np.array(draws) for name, draws in json.loads(cost.output.splitlines()[-1]).items()}


def main(python: str, folder: Path) -> None:
    cases = {case: reference_data().parent / "cases" / f"production-{case}.toml" for case in ("albacore", "whitetip")}
    first = stan_data(cases["albacore"])
    compiling, starting = (stan(python, folder, first, steps)[0] for steps in (1, 2))
    show("Stan, compiling and starting", f"{compiling - starting:.0f} and {starting:.1f} CPU s")
    for case, file in cases.items():
        seconds, draws = stan(python, folder, stan_data(file), 1000)
        divergent, table = draws.pop("divergent__").sum(), convergence_table(draws)
        ess, seconds = table[["bulk_ess", "tail_ess"]].min(axis=None), seconds - starting
        medians = ", ".join(f"{name} {np.median(values):.4g}" for name, values in draws.items())
        show(f"{case}: Stan", f"ESS {ess:,.0f} in {seconds:.1f} s of sampling, {divergent:.0f} divergences; {medians}")
        for run in ("first run", "cached"):
            cost = command("fit", file, "--format", "json", env={"REFPOINTS_CACHE": str(folder / case)})
            rate = json.loads(cost.output)["diagnostics"]["min_ess"] / cost.cpu
            show(
                f"{case}: our whole command, {run}",
                f"{rate:.0f} ESS/s, {rate * seconds / ess:.1f}× Stan's sampling alone",
            )


if __name__ == "__main__":
    interpreter = sys.argv[1] if len(sys.argv) > 1 else sys.executable
    if subprocess.run([interpreter, "-c", "import httpstan"], capture_output=True, check=False).returncode:
        print("Skipped: that Python has no pystan.")
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(interpreter, Path(scratch))
