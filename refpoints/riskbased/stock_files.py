"""Stock files, which are TOML with a block for each study, and the library's files by any name."""

from collections.abc import Iterator
from dataclasses import fields, replace
from functools import cache
from pathlib import Path

from refpoints.core.errors import InputError, nearest, suggest
from refpoints.core.files import PathLike
from refpoints.core.tables.cells import normalise
from refpoints.core.toml import read_toml
from refpoints.core.types import Record
from refpoints.riskbased import checks
from refpoints.riskbased.blocks import checked
from refpoints.riskbased.history import LifeHistory, Published, Source, Value, written_value
from refpoints.riskbased.parameters import PARAMETERS, parameter_named
from refpoints.riskbased.spreadsheet import read_batch
from refpoints.riskbased.stock import Assessment, Stock

# In the order of Zhou et al. (2019).
CODES = (
    *("BSH-N", "BSH-S", "SMA-N", "SMA-S", "LMA", "FAL", "OCS", "BTH"),
    *("PTH", "ALV", "POR", "SPZ", "SPL", "SPK", "EUB", "RHN"),
)
# The library is data, which every layer may read.
_LIBRARY = Path(__file__).parents[2] / "species" / "library" / "stocks"

_TOP: dict[str, type] = dict.fromkeys(("code", "name", "scientific_name", "group", "stock", "life_history"), str)
_TOP |= {"aliases": list, "study": list, "assessment": list, "published": dict, "analyses": dict}
_SOURCE: dict[str, type] = {field.name: str for field in fields(Source)}


def named_stock(stock: PathLike) -> Stock:
    """A stock file, or a library stock by any of its names."""
    return _read(Path(stock)) if Path(stock).suffix.lower() == ".toml" else _from_library(_library_file(str(stock)))


def _library_file(name: str) -> Path:
    """By code, common name or scientific name, in any letter case."""
    wanted, files = _key(name), {code: _LIBRARY / f"{code}.toml" for code in CODES}
    for code in CODES:
        if _key(code) == wanted:
            return files[code]
    stocks = list(map(_from_library, files.values()))
    names = [(label, stock) for stock in stocks for label in (stock.name, stock.scientific_name, *stock.aliases)]
    found = {stock.code: stock for label, stock in names if _key(label) == wanted}
    if len(found) == 1:
        return files[found.popitem()[0]]
    names += [(stock.code, stock) for stock in stocks]
    found = found or {stock.code: stock for label, stock in names if len(wanted) > 2 and wanted in _key(label)}
    if found:
        options = " or ".join(f"{code} ({stock.name})" for code, stock in found.items())
        raise InputError(f'"{name}" does not name one stock. Did you mean {options}?')
    match = nearest(name, (label for label, _ in names))
    hint = f'Did you mean "{match}"?' if match else "`refpoints species list` shows the library."
    raise InputError(f'there is no stock or file "{name}". {hint}')


def _key(name: str) -> str:
    return normalise(name.replace("(", " ").replace(")", " ")).replace("shark", "")


@cache
def _from_library(path: Path) -> Stock:
    return _read(path)


def _read(path: Path) -> Stock:
    content = checked(read_toml(path), _TOP, str(path))
    base = _from_library(_library_file(content["stock"])) if "stock" in content else Stock(code=path.stem, values=())
    code = content.get("code", base.code)
    groups, notes = [base.values], list(base.notes)
    group, read = base.group, base.read
    if "life_history" in content:
        table = _from_table(path.parent / content["life_history"].replace("\\", "/"), code, content.get("name", ""))
        groups.append(table.values)
        notes += table.notes
        group, read = table.group, (*read, *table.read)
    groups.append(tuple(_studies(content.get("study", []), path)))
    values: list[Value] = []
    for added in groups:
        first = 1 + max((value.record for value in values), default=-1)
        values += [replace(value, record=first + value.record) if first else value for value in added]
    if "group" in content:
        group = checks.as_group(content["group"], f'{path}, key "group"')
    blocks = enumerate(content.get("assessment", []), 1)
    assessments = [Assessment.parse(block, f"{path}, assessment {number}") for number, block in blocks]
    return Stock(
        assessments=tuple(sorted([*assessments, *base.assessments], key=lambda assessment: -assessment.year)),
        analyses=content.get("analyses", {}),
        path=path,
        code=code,
        name=content.get("name", base.name),
        scientific_name=content.get("scientific_name", base.scientific_name),
        aliases=tuple(map(str, content.get("aliases", base.aliases))),
        group=group,
        values=tuple(values),
        notes=tuple(dict.fromkeys([*notes, *checks.check_values(values, group)])),
        read=read,
        published=tuple(_published(content["published"], path)) if "published" in content else base.published,
    )


def _from_table(path: Path, *names: str) -> LifeHistory:
    batch = read_batch(path)
    if found := batch.named(names, lambda history: (history.code,)):
        return found
    if len(histories := batch.all_sound()) > 1:
        codes = (history.code for history in histories)
        raise InputError(f'{path}: none of its stocks is "{names[0]}". {suggest(names[0], codes)}')
    return histories[0]


def _studies(blocks: list[object], path: Path) -> Iterator[Value]:
    for record, written in enumerate(blocks):
        place = f"{path}, study {record + 1}"
        named = {key: name for key in written if (name := parameter_named(key))} if isinstance(written, dict) else {}
        block = checked(written, _SOURCE | dict.fromkeys([*PARAMETERS, *named], object), place)
        source = Source(
            study=block.get("study", ""),
            sex=checks.as_sex(block.get("sex", ""), place),
            region=block.get("region", ""),
            length_type=checks.standard_word("length_type", block.get("length_type", ""), place),
            status=checks.as_status(block.get("status", ""), place),
            note=block.get("note", ""),
        )
        for key, name in named.items():
            yield written_value(block[key], Value(name, 0, 0, source, record, place=f'{place}, key "{key}"'))


def _published(block: Record, path: Path) -> Iterator[Published]:
    place = f'{path}, key "published"'
    methods: dict[str, type] = dict.fromkeys(("combined", "empirical", "euler_lotka", "literature_r", "spr"), dict)
    checked(block, {"source": str} | methods, place)
    for method in methods:
        points = checked(block.get(method, {}), dict.fromkeys(("F_msm", "F_lim", "F_crash"), dict), place)
        for quantity, cited in points.items():
            figures = checked(cited, dict.fromkeys(("mean", "lower", "upper"), float), place)
            yield Published(method, quantity, block.get("source", ""), **figures)
