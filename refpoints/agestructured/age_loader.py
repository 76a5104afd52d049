"""The ways to get an age-structured model: a TOML file, a saved record, or a Stock Synthesis folder."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from refpoints.agestructured import observations
from refpoints.agestructured.model import MODEL_FILE, AgeModel
from refpoints.agestructured.ss3.folder import read_folder
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike, read_text, write_files


class AgeLoader:
    def parse(self, content: Mapping[str, Any], name: str, folder: Path) -> AgeModel:
        return AgeModel.parse(content, name, folder)

    def restore(self, record: Mapping[str, Any]) -> AgeModel:
        tables = {
            key: observations.open_table(pd.DataFrame(table["rows"], columns=table["columns"]), key)
            for key, table in record["tables"].items()
        }
        return AgeModel.parse(record["settings"], record["name"], Path(), tables=tables, notes=tuple(record["notes"]))

    def folder(self, path: PathLike, *, at: PathLike | None = None) -> AgeModel:
        """A Stock Synthesis 3.30 folder. With `at`, every parameter takes its value from that par file."""
        read = read_folder(Path(path), None if at is None else Path(at))
        return AgeModel.parse(read.content, read.name, Path(), tables=read.tables, notes=tuple(read.notes))


loader = AgeLoader()


def convert(source: PathLike, out: PathLike, *, at: PathLike | None = None) -> tuple[Path, tuple[str, ...]]:
    """Write a Stock Synthesis model in TOML and CSV form, never over a file that differs.

    Returns the TOML file, and notes on whatever was changed or dropped in reading.
    """
    model, out = loader.folder(source, at=at), Path(out)
    files = model.files()
    for name, text in files.items():
        if (out / name).exists() and read_text(out / name, 2**27) != text:
            raise InputError(f"{out / name} already exists and would be lost. Choose another folder.")
    write_files(out, {name: text.encode() for name, text in files.items()})
    return out / MODEL_FILE, model.notes
