"""The columns of a life-history table that place a stock among its relatives."""

from collections import defaultdict

from refpoints.core.errors import InputError
from refpoints.core.tables import cells
from refpoints.riskbased import checks
from refpoints.riskbased.history import Clues
from refpoints.riskbased.trait_rows import CLUE_COLUMNS, STOCK, TraitRows


def clues_by_stock(rows: TraitRows) -> dict[str, Clues]:
    """A stock whose rows disagree is recorded as faulty."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    names: dict[str, dict[str, None]] = defaultdict(dict)
    named = [rows.table.text(column) for column in filter(None, map(rows.table.find, STOCK))]
    for row, stock in enumerate(rows.stocks):
        names[stock] |= dict.fromkeys(column[row] for column in named if not cells.is_missing(column[row]))
        with rows.found.attempt(stock):
            for role in CLUE_COLUMNS:
                if not (text := rows.text(row, role)):
                    continue
                place = rows.place(row, role)
                text = checks.as_reproductive_mode(text, place) if role == "reproductive_mode" else text.capitalize()
                if (above := found[stock].setdefault(role, text)) != text:
                    raise InputError(
                        f'{place}: {stock} has "{above}" above. Keep one, or give each stock its own name.'
                    )
    return {stock: Clues(**found[stock], names=tuple(names[stock]), values=()) for stock in names}
