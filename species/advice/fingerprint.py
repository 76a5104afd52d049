"""A digest of everything that an analysis depends on, so that an unchanged one need not run again."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from refpoints.core.toml import read_toml
from refpoints.parallel.digests import code_digest


def fingerprint(settings: Any, folder: Path) -> str:
    """Covers `settings`, every file that they name, every file that those name in turn, and the product's code."""
    digest = hashlib.sha256(_code_digest() + json.dumps(settings, sort_keys=True, default=repr).encode())
    for path in _named_files(settings, folder, set()):
        with path.open("rb") as file:
            digest.update(path.name.encode() + hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:40]


def _named_files(value: Any, folder: Path, seen: set[Path]) -> Iterator[Path]:
    # Any text that is the name of a file counts. Taking in too much costs only a needless run.
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from _named_files(item, folder, seen)
    elif isinstance(value, str) and value and "\0" not in value:
        path = folder / os.path.expanduser(value.replace("\\", "/"))  # noqa: PTH111 (it raises for "~name")
        for file in _with_companions(path):
            if file.resolve() not in seen:
                seen.add(file.resolve())
                yield file
                if file.suffix.lower() == ".toml":
                    yield from _named_files(read_toml(file), file.parent, seen)


def _with_companions(path: Path) -> list[Path]:
    """A model folder is all of its files, and a shapefile all that share its name."""
    try:
        if path.is_dir() or (path.is_file() and path.suffix.lower() == ".ss"):
            files = list((path if path.is_dir() else path.parent).iterdir())
        elif path.is_file() and path.suffix.lower() == ".shp":
            files = [item for item in path.parent.iterdir() if item.stem == path.stem]
        else:
            files = [path]
        return sorted(file for file in files if file.is_file() and os.access(file, os.R_OK))
    except OSError:
        return []


@cache
def _code_digest() -> bytes:
    """Of all three packages, and the library's figures."""
    root = Path(__file__).parents[1]
    files = [*(root / "safe").rglob("*.py"), *(root / "species").rglob("*.py"), *(root / "species").rglob("*.toml")]
    return hashlib.sha256(code_digest().encode() + b"".join(path.read_bytes() for path in sorted(files))).digest()
