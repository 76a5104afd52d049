"""The library of the 16 WCPFC shark stocks."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from refpoints.core.errors import InputError, nearest
from refpoints.core.files import PathLike
from refpoints.core.tables.cells import normalise
from refpoints.riskbased.stocks import StockSource, life_histories
from species.library.stock import Stock
from species.library.stockfile import read_stock

# In the order of Zhou et al. (2019).
CODES = (
    *("BSH-N", "BSH-S", "SMA-N", "SMA-S", "LMA", "FAL", "OCS", "BTH"),
    *("PTH", "ALV", "POR", "SPZ", "SPL", "SPK", "EUB", "RHN"),
)
_FOLDER = Path(__file__).parent / "stocks"


def load(stock: PathLike) -> Stock:
    """A library stock, by code, common name or scientific name in any letter case, or a stock file."""
    if Path(stock).suffix.lower() == ".toml":
        return read_stock(Path(stock), _find)
    return _find(str(stock))


def stocks() -> list[Stock]:
    """Every stock in the library."""
    return [_read(code) for code in CODES]


def as_stocks(sources: StockSource | Sequence[StockSource], *, sheet: str | None = None) -> list[Stock]:
    """Library stocks, stock files and life-history tables, all as stocks."""
    histories = life_histories(sources, sheet=sheet)
    return [history if isinstance(history, Stock) else Stock(**vars(history)) for history in histories]


@cache
def _read(code: str) -> Stock:
    return read_stock(_FOLDER / f"{code}.toml", _find)


def _key(name: str) -> str:
    return normalise(name.replace("(", " ").replace(")", " ")).replace("shark", "")


def _find(name: str) -> Stock:
    wanted = _key(name)
    for code in CODES:
        if _key(code) == wanted:
            return _read(code)
    names = [(label, stock) for stock in stocks() for label in (stock.name, stock.scientific_name, *stock.aliases)]
    found = {stock.code: stock for label, stock in names if _key(label) == wanted}
    if len(found) == 1:
        return found.popitem()[1]
    names += [(stock.code, stock) for stock in stocks()]
    found = found or {stock.code: stock for label, stock in names if len(wanted) > 2 and wanted in _key(label)}
    if found:
        options = " or ".join(f"{code} ({stock.name})" for code, stock in found.items())
        raise InputError(f'"{name}" does not name one stock. Did you mean {options}?')
    match = nearest(name, (label for label, _ in names))
    hint = f'Did you mean "{match}"?' if match else "`refpoints species list` shows the library."
    raise InputError(f'there is no stock or file "{name}". {hint}')
