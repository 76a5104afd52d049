"""Stock files, which are TOML with a block for each study, and the library's files by any name."""

from collections.abc import Iterator
from dataclasses import fields, replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from refpoints.core.errors import InputError, nearest, suggest
from refpoints.core.files import PathLike
from refpoints.core.tables.cells import normalise
from refpoints.core.toml import read_toml
from refpoints.core.types import Record
from refpoints.riskbased import checks
from refpoints.riskbased.blocks import checked
from refpoints.riskbased.history import LifeHistory, Published, Source, Value, with_clues_apart, written_value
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

_SLIP = 0.9
_TOP: dict[str, type] = dict.fromkeys(("code", "name", "scientific_name", "group", "stock", "life_history"), str)
_TOP |= dict.fromkeys(("family", "order", "reproductive_mode"), str)
_TOP |= {"aliases": list, "study": list, "assessment": list, "published": dict, "analyses": dict}
_SOURCE: dict[str, type] = {field.name: str for field in fields(Source)}


def named_stock(stock: PathLike, *, with_clues: bool = False) -> Stock:
    """A stock file, or a library stock by any of its names. `with_clues` is as for `read_batch`."""
    if Path(stock).suffix.lower() == ".toml":
        return _read(Path(stock), with_clues)
    return _from_library(_library_file(str(stock)))


def library_codes(scientific_name: str, *, or_misspelt: bool = False) -> list[str]:
    """The library's stocks of a species."""
    codes, key = _codes_by_species(), _key(scientific_name)
    close = get_close_matches(key, codes, 1, _SLIP) if or_misspelt else []
    return codes.get(next(iter(close), key), [])


@cache
def _codes_by_species() -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for stock in map(named_stock, CODES):
        found.setdefault(_key(stock.scientific_name), []).append(stock.code)
    return found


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


def _read(path: Path, with_clues: bool = False) -> Stock:
    content = checked(read_toml(path), _TOP, str(path))
    base = _from_library(_library_file(content["stock"])) if "stock" in content else Stock(code=path.stem, values=())
    code = content.get("code", base.code)
    groups, notes = [base.values], list(base.notes)
    group, read, clues, latin = base.group, base.read, base.clues, base.scientific_name
    if "life_history" in content:
        names = (code, content.get("name", ""), *[content.get("scientific_name", "")] * with_clues)
        table = _from_table(path.parent / content["life_history"].replace("\\", "/"), names, with_clues)
        groups.append((*table.values, *table.clues.values))
        if with_clues:
            clues, latin = replace(table.clues, values=()), latin or table.scientific_name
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
    clues = replace(clues, family=content.get("family", clues.family), order=content.get("order", clues.order))
    if mode := content.get("reproductive_mode"):
        clues = replace(clues, reproductive_mode=checks.as_reproductive_mode(mode, f'{path}, key "reproductive_mode"'))
    stock = Stock(
        clues=clues,
        assessments=tuple(sorted([*assessments, *base.assessments], key=lambda assessment: -assessment.year)),
        analyses=content.get("analyses", {}),
        path=path,
        code=code,
        name=content.get("name", base.name),
        scientific_name=content.get("scientific_name", latin),
        aliases=tuple(map(str, content.get("aliases", base.aliases))),
        group=group,
        values=tuple(values),
        notes=tuple(dict.fromkeys([*notes, *checks.check_values(values, group)])),
        read=read,
        published=tuple(_published(content["published"], path)) if "published" in content else base.published,
    )
    return with_clues_apart(stock)


def _from_table(path: Path, names: tuple[str, ...], with_clues: bool) -> LifeHistory:
    batch = read_batch(path, with_clues=with_clues)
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
