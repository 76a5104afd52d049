"""A model from whatever the user names, and a saved fit read back."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TypeAlias

from refpoints.core import registry
from refpoints.core.arrays import FloatArray
from refpoints.core.errors import InputError, suggest
from refpoints.core.files import RESULT_FILE, PathLike
from refpoints.core.result import Result, load
from refpoints.core.toml import read_toml
from refpoints.core.types import Content, SettingsSource
from refpoints.inference.model import Loader, Model, PeerRun

ModelSource: TypeAlias = SettingsSource | Model | Result
FitSource: TypeAlias = PathLike | Result

KINDS = tuple(registry.offered("loader"))


def loader_of(kind: str) -> Loader:
    return registry.load(kind, "loader").loader


def load_model(source: ModelSource, *, at: PathLike | None = None) -> Model:
    """Read and check a model, without fitting it.

    Args:
        source: A TOML file, a dict with its keys, a Stock Synthesis folder, or the result of `fit` or `simulate`.
        at: A Stock Synthesis parameter file, whose values replace those in the folder's control file.

    Returns:
        A model, which `fit` takes. Its `changed({"dotted.key": value})` gives a variant of it.

    Examples:
        >>> import refpoints
        >>> _ = refpoints.copy_example("production", "example")
        >>> model = refpoints.load_model("example/model.toml")
        >>> model.changed({"process_sd": 0.1}).kind
        'production'
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    if path and (path.is_dir() or path.suffix.lower() not in (".toml", ".nc")):
        for kind in KINDS:
            if model := loader_of(kind).foreign(path, at):
                return model
        _refuse_other_folders(path)
    if at is not None:
        raise InputError(f"{at}: --at reads a Stock Synthesis parameter file, and needs its folder as the model.")
    if isinstance(source, Result) or (path and (path.is_dir() or path.suffix.lower() == ".nc")):
        return _restore(source if isinstance(source, Result) else load(str(path)))
    if path:
        return _parse(read_toml(path), str(source), path.parent)
    if isinstance(source, Mapping):
        return _parse(source, "the model", Path())
    if not isinstance(source, Model):
        raise InputError(f"the model must be a TOML file, a dict or a folder, not a {type(source).__name__}.")
    return source


def load_published(source: ModelSource, at: PathLike | None) -> PeerRun:
    """What another program reported for a folder of its files."""
    for kind in KINDS if isinstance(source, str | os.PathLike) else ():
        if found := loader_of(kind).published(Path(str(source)), at):
            return found
    raise InputError("--verify compares with Stock Synthesis's own report, and needs its folder as the model.")


def load_fit(source: FitSource, *, grids: bool = False) -> Result:
    """The result of `fit`, or the file or folder that it was saved to."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml":
        raise InputError(f"{source}: this is a model, and a fit is needed. Run `refpoints fit` with --out DIR first.")
    if not isinstance(source, Result | str | os.PathLike):
        raise InputError(f"a fit must be the result of fit or its saved file, not a {type(source).__name__}.")
    fit = source if isinstance(source, Result) else load(source)
    if grids and fit.analysis == "grid":
        return fit
    if fit.analysis not in KINDS or "parameters" not in fit.arrays:
        name = "this" if isinstance(source, Result) else f"{source}: this"
        raise InputError(f'{name} is a result of "{fit.analysis}", not of fit. Give the output of `refpoints fit`.')
    return fit


def parameter_draws(fit: Result, model: Model) -> FloatArray:
    """A fit's parameter vectors, by chain and draw."""
    thetas = fit.arrays["parameters"]["theta"]
    if tuple(thetas["parameter"].to_numpy().tolist()) != model.problem().names:
        raise InputError(f"this fit has the parameters of release {fit.version}, which have changed. Fit it again.")
    return thetas.to_numpy()


def _restore(result: Result) -> Model:
    if result.inputs.get("kind") not in KINDS or "model" not in result.inputs:
        raise InputError(f'a result of "{result.analysis}" holds no model. Give a model, or the result of fit.')
    return loader_of(result.inputs["kind"]).restore(result.inputs["model"])


def _refuse_other_folders(path: Path) -> None:
    if path.is_dir() and not (path / RESULT_FILE).exists():
        models = sorted(item for item in path.iterdir() if item.suffix.lower() == ".toml")
        mend = f"Name the model's file, such as {models[0]}." if models else "Name a model's TOML file or folder."
        raise InputError(f"{path}: this folder has no starter.ss and no saved fit. {mend}")


def _parse(content: Content, name: str, folder: Path) -> Model:
    if "model" not in content:
        lines = " or ".join(f'model = "{kind}"' for kind in KINDS)
        raise InputError(f'{name}: "model" is missing. Add {lines} at the top.')
    kind = str(content["model"]).casefold()
    if kind not in KINDS:
        raise InputError(f'{name}, key "model": there is no model "{content["model"]}". {suggest(kind, KINDS)}')
    return loader_of(kind).parse({**content, "model": kind}, name, folder)
