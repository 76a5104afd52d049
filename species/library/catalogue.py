"""The library of the 16 WCPFC shark stocks, and stock files with their assessments."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from refpoints.core.files import PathLike
from refpoints.core.toml import read_toml
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.stock_files import CODES, history_in, library_file
from refpoints.riskbased.stocks import StockSource, read_stocks
from species.library.stock import Assessment, Stock


def load(stock: PathLike) -> Stock:
    """A library stock, or a stock file.

    Args:
        stock: A code, common name or scientific name in any letter case, or the path of a `.toml` file.

    Returns:
        Its life history and published assessments, for `refpoints.estimate`, `species.report` and the others.

    Examples:
        >>> import species
        >>> species.load("silky shark").code
        'FAL'

    References:
        Zhou et al. (2019), Table 1, for the list of stocks.
    """
    return _read(Path(stock)) if Path(stock).suffix.lower() == ".toml" else _from_library(str(stock))


def stocks() -> list[Stock]:
    """Every stock in the library.

    Returns:
        The stocks, in the paper's order.

    Examples:
        >>> import species
        >>> len(species.stocks())
        16

    References:
        Zhou et al. (2019), Table 1.
    """
    return list(map(_from_library, CODES))


def as_stocks(sources: StockSource | Sequence[StockSource]) -> Batch[Stock]:
    """Library stocks, stock files and life-history tables, all as stocks."""
    batch = read_stocks(sources, load=load)
    return Batch([one if isinstance(one, Stock) else Stock(**vars(one)) for one in batch.sound], batch.faults)


@cache
def _from_library(name: str) -> Stock:
    return _read(library_file(name))


def _read(path: Path) -> Stock:
    content = read_toml(path)
    history = history_in(path, content)
    blocks = enumerate(content.get("assessment", []), 1)
    assessments = [Assessment.parse(block, f"{path}, assessment {number}") for number, block in blocks]
    assessments += _from_library(content["stock"]).assessments if "stock" in content else ()
    latest_first = tuple(sorted(assessments, key=lambda assessment: -assessment.year))
    return Stock(**vars(history), assessments=latest_first, analyses=content.get("analyses", {}), path=path)
