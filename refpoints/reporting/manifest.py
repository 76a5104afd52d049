"""What an earlier run wrote in an output folder. Only that may be replaced: our tables can share an input's name."""

import hashlib
import json
import os
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Self

from refpoints.core.errors import InputError
from refpoints.core.files import PAGE_FILE, RESULT_FILE, PathLike

LIST_FILE = ".refpoints.json"
_ALWAYS_OURS = (PAGE_FILE, RESULT_FILE, "summary.csv")
_FITS = ("fit", "production", "age", "grid")
"""The commands and analyses whose saved results other commands start from."""


@dataclass(frozen=True)
class EarlierOutput:
    folder: Path
    analysis: str = ""
    digests: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, folder: PathLike) -> Self:
        """A list that is absent or damaged claims nothing."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            listed = json.loads((Path(folder) / LIST_FILE).read_bytes())
            return cls(Path(folder), listed["analysis"], dict(listed["files"]))
        return cls(Path(folder))

    def check(self, analysis: str, files: Mapping[str, bytes] | None = None) -> None:
        """Refuse to write if anything would be lost. Until the `files` are known, last time's stand for them."""
        nearest = next(path for path in (self.folder, *self.folder.absolute().parents) if os.path.lexists(path))
        if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
            cause = "it is read-only" if nearest.is_dir() else f"{nearest.name} is not a folder"
            raise InputError(f"{self.folder}: cannot write there ({cause}). Choose another place.")
        if self.analysis in _FITS and analysis not in _FITS and self._digest(RESULT_FILE):
            raise InputError(f"{self.folder} holds a fit, which would be lost. Choose another folder.")
        for name in self.digests if files is None else files:
            kept = (None, self.digests.get(name), files and _digest(files[name]))
            if PurePosixPath(name).name not in _ALWAYS_OURS and self._digest(name) not in kept:
                cause = "was changed after it was written" if name in self.digests else "already exists"
                raise InputError(f"{self.folder / name} {cause}, and would be lost. Move it, or choose another folder.")

    def listing(self, analysis: str, files: Mapping[str, bytes]) -> bytes:
        """The list once `files` are written."""
        outdated = self._outdated(files)
        digests = {name: digest for name, digest in self.digests.items() if name not in outdated}
        return replace(self, analysis=analysis, digests=digests).extended(files)

    def extended(self, files: Mapping[str, bytes]) -> bytes:
        """The list once `files` are added to the same result."""
        digests = {**self.digests, **{name: _digest(content) for name, content in files.items()}}
        return json.dumps({"format_version": 1, "analysis": self.analysis, "files": digests}, indent=1).encode()

    def remove_outdated(self, files: Collection[str]) -> None:
        """An earlier run's table or figure would pass for part of the result that now lies beside it."""
        for name in self._outdated(files):
            if self._digest(name) == self.digests[name]:
                with suppress(OSError):
                    (self.folder / name).unlink()

    def _outdated(self, files: Collection[str]) -> set[str]:
        rewritten = {Path(name).parent for name in files}
        return {name for name in self.digests if name not in files and Path(name).parent in rewritten}

    def _digest(self, name: str) -> str | None:
        path = self.folder / name
        with suppress(OSError):
            return _digest(path.read_bytes()) if path.is_file() else None
        return "unreadable"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
