"""Stock files: TOML with a block for each study.

They are checked here without pydantic, whose import would take a fifth of a life-history run.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from refpoints.core.errors import InputError, suggest
from refpoints.core.toml import read_toml
from refpoints.riskbased import checks
from refpoints.riskbased.history import LifeHistory, Published, Source, Value
from refpoints.riskbased.parameters import PARAMETERS, parameter_named
from refpoints.riskbased.spreadsheet import read_life_histories
from species.library.stock import Assessment, Stock

_NUMBER = (int, float)
_KINDS: dict[Any, str] = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    _NUMBER: "a number",
    list: "a list",
    dict: "a table",
}
_TOP = dict.fromkeys(("code", "name", "scientific_name", "group", "stock", "life_history"), str) | {
    "aliases": list,
    "study": list,
    "assessment": list,
    "published": dict,
    "analyses": dict,
}
_SOURCE = {field.name: str for field in fields(Source)}
_ASSESSMENT = {field.name: _NUMBER if field.name.startswith("F") else str for field in fields(Assessment)} | {
    "year": int,
    "robust": bool,
}


def read_stock(path: Path, library: Callable[[str], Stock]) -> Stock:
    """Read a stock file. `library` finds the stock that its `stock` key starts from."""
    content = _checked(read_toml(path), _TOP, str(path))
    base = library(content["stock"]) if "stock" in content else Stock(code=path.stem, values=())
    code = content.get("code", base.code)
    groups, notes = [base.values], list(base.notes)
    group = base.group
    if "life_history" in content:
        table = _from_table(path.parent / content["life_history"].replace("\\", "/"), code, content.get("name", ""))
        groups.append(table.values)
        notes += table.notes
        group = table.group
    groups.append(tuple(_studies(content.get("study", []), path)))
    values: list[Value] = []
    for added in groups:
        first = 1 + max((value.record for value in values), default=-1)
        values += [replace(value, record=first + value.record) if first else value for value in added]
    if "group" in content:
        group = checks.as_group(content["group"], f'{path}, key "group"')
    assessments = [
        _assessment(block, f"{path}, assessment {n}") for n, block in enumerate(content.get("assessment", []), 1)
    ]
    return Stock(
        code=code,
        name=content.get("name", base.name),
        scientific_name=content.get("scientific_name", base.scientific_name),
        aliases=tuple(map(str, content.get("aliases", base.aliases))),
        group=group,
        values=tuple(values),
        notes=tuple(dict.fromkeys([*notes, *checks.check_values(values, group)])),
        published=tuple(_published(content["published"], path)) if "published" in content else base.published,
        assessments=tuple(sorted([*assessments, *base.assessments], key=lambda item: -item.year)),
        analyses=content.get("analyses", {}),
        path=path,
    )


def _checked(block: Any, kinds: Mapping[str, Any], place: str) -> dict[str, Any]:
    if not isinstance(block, dict):
        raise InputError(f"{place}: this should be a table of keys and values, not {block!r:.60}.")
    for key, value in block.items():
        if key not in kinds:
            raise InputError(f'{place}: unknown key "{key}". {suggest(key, kinds)}')
        if not _is(value, kinds[key]):
            raise InputError(f'{place}, key "{key}": it should be {_KINDS[kinds[key]]}, not {value!r:.60}.')
    return block


def _is(value: Any, kind: Any) -> bool:
    if kind is _NUMBER or kind is int:
        return isinstance(value, kind) and not isinstance(value, bool) and math.isfinite(value)
    return isinstance(value, kind)


def _from_table(path: Path, *names: str) -> LifeHistory:
    histories = read_life_histories(path)
    named = [history for history in histories if history.code.casefold() in map(str.casefold, names)]
    if len(histories) > 1 and not named:
        raise InputError(
            f'{path}: none of its stocks is "{names[0]}". {suggest(names[0], (h.code for h in histories))}'
        )
    return (named or histories)[0]


def _studies(blocks: list[Any], path: Path) -> Iterator[Value]:
    for record, block in enumerate(blocks):
        place = f"{path}, study {record + 1}"
        named = {key: name for key in block if (name := parameter_named(key))} if isinstance(block, dict) else {}
        _checked(block, _SOURCE | dict.fromkeys([*PARAMETERS, *named], object), place)
        source = Source(
            study=block.get("study", ""),
            sex=checks.as_sex(block.get("sex", ""), place),
            region=block.get("region", ""),
            length_type=checks.standard_word("length_type", block.get("length_type", ""), place),
            status=checks.as_status(block.get("status", ""), place),
            note=block.get("note", ""),
        )
        for key, name in named.items():
            yield _value(block[key], Value(name, 0, 0, source, record, place=f'{place}, key "{key}"'))


def _value(written: Any, blank: Value) -> Value:
    ends = written if isinstance(written, list) else [written, written]
    if len(ends) == 2 and all(_is(end, _NUMBER) for end in ends):
        return replace(blank, low=float(ends[0]), high=float(ends[1]))
    if not isinstance(written, dict):
        raise InputError(f"{blank.place}: {written!r:.60} is not a number, a range such as [8, 10], or a distribution.")
    from refpoints.core.distributions import Uniform, as_distribution

    distribution = as_distribution(written, blank.place)
    if isinstance(distribution, Uniform):
        return replace(blank, low=distribution.low, high=distribution.high)
    low, high = distribution.quantile([0.001, 0.999]).tolist()
    return replace(blank, low=low, high=high, distribution=distribution)


def _published(block: dict[str, Any], path: Path) -> Iterator[Published]:
    place = f'{path}, key "published"'
    methods = dict.fromkeys(("combined", "empirical", "euler_lotka", "literature_r", "spr"), dict)
    _checked(block, {"source": str} | methods, place)
    for method in methods:
        points = _checked(block.get(method, {}), dict.fromkeys(("F_msm", "F_lim", "F_crash"), dict), place)
        for quantity, cited in points.items():
            figures = _checked(cited, dict.fromkeys(("mean", "lower", "upper"), _NUMBER), place)
            yield Published(method, quantity, block.get("source", ""), **figures)


def _assessment(block: Any, place: str) -> Assessment:
    _checked(block, _ASSESSMENT, place)
    for key in ("year", "model", "source"):
        if key not in block:
            raise InputError(f'{place}: "{key}" is missing. Add it.')
    for key, value in block.items():
        if key.startswith("F") and (value < 0 or (key == "F_msy" and value == 0)):
            raise InputError(f'{place}, key "{key}": it cannot be {value:g}.')
    if block.get("stock_recruit", "uncertain") not in ("trusted", "uncertain"):
        raise InputError(f'{place}, key "stock_recruit": use "trusted" or "uncertain".')
    return Assessment(**block)
