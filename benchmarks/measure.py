"""What the benchmarks share. Each is a script that prints ratios to a peer or a baseline."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))


@dataclass(frozen=True)
class Cost:
    wall: float
    cpu: float
    megabytes: float
    output: str


def reference_data() -> Path:
    folder = Path(os.environ.get("REFPOINTS_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        sys.exit("Skipped: the reference data are absent. Set REFPOINTS_REFERENCE_DATA.")
    return folder


def process(
    *arguments: object, env: dict[str, str] | None = None, allow: tuple[int, ...] = (0,), python: str = sys.executable
) -> Cost:
    """Seconds and peak memory of one Python process, from start to exit."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        child = subprocess.Popen([python, *map(str, arguments)], stdout=out, stderr=err, env=os.environ | (env or {}))
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if child.returncode not in allow:
            sys.exit(err.read())
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Cost(wall, usage.ru_utime + usage.ru_stime, megabytes, out.read())


def command(*arguments: object, env: dict[str, str] | None = None, allow: tuple[int, ...] = (0,)) -> Cost:
    """The cost of a whole `refpoints` command."""
    return process(ROOT / "cli.py", *arguments, env=env, allow=allow)


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    """The least CPU seconds of several calls."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def show(what: str, measured: str, target: str = "") -> None:
    print(f"| {what} | {measured} | {target} |", flush=True)
