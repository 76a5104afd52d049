"""Finished runs on disk, a file each, named by a digest of everything that they depend on."""

import hashlib
import io
import json
import time
import zipfile
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from refpoints.core.errors import InputError
from refpoints.core.files import PathLike, cache_folder, staged_folder, write_file
from refpoints.parallel.digests import code_digest, digested
from refpoints.parallel.runs import Job, Run, still_holds

FORMAT_VERSION = 1
_DAYS_CACHED = 30
_EARLIER_CODE = "5943123ba436d3a0c7a4725c99247c0bb537ea5be1aaff10bd7369d9613eb119"
"""The digest of the first release. Drop it if a later change corrects what that release fitted."""
_REUSED = "Some runs were stored by an earlier release, and are reused. To fit them again, give a new --store folder."
_FACTS = ("converged", "warnings", "diagnostics", "record")


def run_key(job: Job, digest: str, seed: int, code: str | None = None) -> str:
    """`digest` is the model's, and `code` that of an earlier release."""
    method = replace(job.method, sampling=replace(job.method.sampling, workers=None))
    parts = (FORMAT_VERSION, code or code_digest(), _libraries(), digest, method, job.keep, job.short, job.brief, seed)
    return hashlib.sha256(digested(*parts)).hexdigest()[:40]


@cache
def _libraries() -> tuple[str, ...]:
    return tuple(version(name) for name in ("jax", "jaxlib", "numpy", "numpyro", "scipy"))


class RunStore:
    """In the user's folder, where nothing is ever deleted, or else in the cache, where unused runs expire."""

    def __init__(self, folder: PathLike | None) -> None:
        self._cached = folder is None
        self.folder = cache_folder() / "runs" if folder is None else Path(folder)
        self.warnings: list[str] = []
        if not self._cached:
            # Better to learn now than after the first run that it cannot be written.
            with staged_folder(self.folder):
                pass

    def read(self, key: str) -> Run | None:
        """None for a run that is absent or damaged."""
        path = self.folder / f"{key}.npz"
        try:
            with path.open("rb") as file, np.load(file) as stored:
                facts = json.loads(stored["facts"].tobytes())
                quantities = {name: stored[f"quantity{place}"] for place, name in enumerate(facts["quantities"])}
                run = Run(thetas=stored["thetas"], quantities=quantities, **{name: facts[name] for name in _FACTS})
        except (OSError, EOFError, KeyError, ValueError, NotImplementedError, zipfile.BadZipFile, zlib.error):
            return None
        with suppress(OSError):
            path.touch()
        return run if facts["key"] == key else None

    def read_earlier(self, job: Job, digest: str, seed: int) -> Run | None:
        """A run that the first release left in the user's folder, if today's equations give the same figures."""
        run = None if self._cached else self.read(run_key(job, digest, seed, _EARLIER_CODE))
        if run is None or not still_holds(run, job):
            return None
        self.warnings = [_REUSED]
        return run

    def write(self, key: str, run: Run) -> None:
        facts = {name: getattr(run, name) for name in _FACTS}
        facts |= {"format_version": FORMAT_VERSION, "key": key, "quantities": list(run.quantities)}
        arrays = {f"quantity{place}": values for place, values in enumerate(run.quantities.values())}
        arrays |= {"thetas": run.thetas, "facts": np.frombuffer(json.dumps(facts).encode(), np.uint8)}
        buffer = io.BytesIO()
        np.savez_compressed(buffer, **arrays)  # type: ignore[arg-type]
        try:
            write_file(self.folder / f"{key}.npz", buffer.getvalue())
        except InputError:
            if not self._cached:
                raise
            self.warnings = [f"Runs could not be stored in {self.folder}, so they cannot be reused. Give --store DIR."]

    def expire(self) -> None:
        for path in self.folder.glob("*.npz") if self._cached else ():
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - _DAYS_CACHED * 86_400:
                    path.unlink()
