"""What each key of a settings file means. The meaning is the docstring under the key, in its class."""

import ast
import inspect
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from pydantic.fields import FieldInfo

from refpoints.core.settings import Settings


@dataclass(frozen=True)
class SettingsKey:
    name: str
    meaning: str
    field: FieldInfo
    owner: type
    """The class that declares it, which may be a base of the one asked about."""


def keys_of(settings: type[Settings]) -> list[SettingsKey]:
    """Every key, in the order of the class. The meaning is empty if the key has no docstring."""
    settings.model_rebuild()
    keys = []
    for name, field in settings.model_fields.items():
        owner = next(base for base in settings.__mro__ if name in inspect.get_annotations(base))
        keys.append(SettingsKey(field.alias or name, _docstrings(owner).get(name, ""), field, owner))
    return keys


@cache
def _docstrings(owner: type) -> dict[str, str]:
    # Pydantic can gather these itself, but would then read the source on every run of every command.
    (definition,) = ast.parse(inspect.getsource(owner)).body
    found = {}
    for statement, following in pairwise(getattr(definition, "body", ())):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                found[name] = " ".join(text.split())
    return found
