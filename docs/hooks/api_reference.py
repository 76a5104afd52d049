"""The API reference: an instruction to mkdocstrings for each public name."""

import importlib
import re
from pathlib import Path

_ARRAY_FUNCTIONS = re.compile(r"^\| `([\w.]+)` \| ((?:`\w+`,? )+)\|$", re.MULTILINE)


def written() -> str:
    names = {package: importlib.import_module(package).__all__ for package in ("refpoints", "safe", "species")}
    listed = _ARRAY_FUNCTIONS.findall((Path(__file__).parents[1] / "python.md").read_text(encoding="utf-8"))
    names |= {module: re.findall(r"\w+", functions) for module, functions in listed}
    parts = []
    for module, own in names.items():
        parts.append(f"## {module}")
        for name in sorted(own, key=str.casefold):
            if callable(item := getattr(importlib.import_module(module), name)):
                options = f"heading: {module.rpartition('.')[2]}.{name}, toc_label: {name}"
                anchor = f'<span id="{module}.{name}"></span>\n\n' * (item.__module__ != module)
                parts.append(f"{anchor}::: {item.__module__}.{item.__name__}\n    options: {{ {options} }}")
    return "\n\n".join(parts)
