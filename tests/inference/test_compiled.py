import os
import subprocess
import sys
from pathlib import Path

PROGRAM = """
import numpy as np
from refpoints.agestructured.engine.fishing import mean_survival
from refpoints.inference.compiled import compiled
print(float(compiled(mean_survival, (), np.log(2.0))(np.log(2.0))) * np.log(2))
"""


def test_jaxs_own_cache_leaves_nothing_broken_in_ours(tmp_path):
    def run(ours, **more):
        environment = os.environ | {
            "REFPOINTS_CACHE": str(tmp_path / ours),
            "PYTHONPATH": str(Path(__file__).parents[2]),
        }
        return subprocess.run([sys.executable, "-c", PROGRAM], env=environment | more, capture_output=True, text=True)

    theirs = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"), "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
    run("first", **theirs)
    run("second", **theirs)
    assert not list((tmp_path / "second").glob("*.xla"))
    assert round(float(run("second").stdout), 9) == 0.5
