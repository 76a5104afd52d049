"""The ways to get an age-structured model: a TOML file, a saved record, or a Stock Synthesis folder."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from refpoints.agestructured import observation_tables
from refpoints.agestructured.model import MODEL_FILE, AgeModel
from refpoints.agestructured.ss3.folder import read_folder
from refpoints.agestructured.ss3.published import read_published
from refpoints.core.errors import InputError
from refpoints.core.files import PathLike, read_text, write_files
from refpoints.core.types import Content, Record
from refpoints.inference.model import Loader, PeerRun


class AgeLoader(Loader):
    def parse(self, content: Content, name: str, folder: Path) -> AgeModel:
        return AgeModel.parse(content, name, folder)

    def restore(self, record: Record) -> AgeModel:
        tables = {
            key: observation_tables.open_table(pd.DataFrame(table["rows"], columns=table["columns"]), key)
            for key, table in record["tables"].items()
        }
        model = AgeModel.parse(record["settings"], record["name"], Path(), tables=tables, notes=tuple(record["notes"]))
        return replace(model, accounts=record.get("accounts", {}))

    def foreign(self, path: Path, at: PathLike | None) -> AgeModel | None:
        folder = _synthesis_folder(path)
        return self.folder(folder, at=at) if folder else None

    def published(self, path: Path, at: PathLike | None) -> PeerRun | None:
        folder = _synthesis_folder(path)
        return read_published(folder, None if at is None else Path(at)) if folder else None

    def folder(self, path: PathLike, *, at: PathLike | None = None) -> AgeModel:
        """A Stock Synthesis folder. With `at`, every parameter takes its value from that par file."""
        read = read_folder(Path(path), None if at is None else Path(at)).draft
        return AgeModel.parse(read.content, read.name, Path(), tables=read.tables, notes=tuple(read.notes))


loader = AgeLoader()


def _synthesis_folder(path: Path) -> Path | None:
    if path.name.lower() == "starter.ss":
        return path.parent
    return path if path.is_dir() and any(item.name.lower() == "starter.ss" for item in path.iterdir()) else None


def convert(source: PathLike, out: PathLike, *, at: PathLike | None = None) -> tuple[Path, tuple[str, ...]]:
    """Write a Stock Synthesis model in TOML and CSV form, never over a file that differs.

    Args:
        source: A Stock Synthesis folder, of 3.24 or 3.30.
        out: The folder to write to.
        at: A Stock Synthesis parameter file, whose values replace those in the folder's control file.

    Returns:
        The TOML file, and notes on whatever was changed or dropped in reading.

    Examples:
        >>> import refpoints
        >>> file, notes = refpoints.convert("ss3", "readable")
        >>> file.name
        'model.toml'
    """
    model, out = loader.folder(source, at=at), Path(out)
    files = model.files()
    for name, text in files.items():
        if (out / name).exists() and read_text(out / name, 2**27) != text:
            raise InputError(f"{out / name} already exists and would be lost. Choose another folder.")
    write_files(out, {name: text.encode() for name, text in files.items()})
    return out / MODEL_FILE, model.notes
