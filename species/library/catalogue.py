"""The library of the 16 WCPFC shark stocks, and stock files with their assessments."""

from collections.abc import Sequence

from refpoints.core.files import PathLike
from refpoints.riskbased.batches import Batch
from refpoints.riskbased.relatives.model import TraitModel
from refpoints.riskbased.stock import Stock
from refpoints.riskbased.stock_files import CODES, named_stock
from refpoints.riskbased.stocks import StockSource, read_stocks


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
    return named_stock(stock)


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
    return list(map(named_stock, CODES))


def as_stocks(sources: StockSource | Sequence[StockSource], model: TraitModel | None = None) -> Batch[Stock]:
    """Library stocks, stock files and life-history tables, all as stocks. `model` is as for `read_stocks`."""
    batch = read_stocks(sources, model=model)
    return Batch([one if isinstance(one, Stock) else Stock(**vars(one)) for one in batch.sound], batch.faults)
