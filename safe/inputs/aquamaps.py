"""The map within a whole download from AquaMaps, which has text and other tables above and below it."""

from collections.abc import Iterator
from itertools import chain, islice, takewhile

from refpoints.core.tables import normalise
from refpoints.core.tables.workbooks import Row

CELL_SIZE = 0.5
_TOP_ROWS = 200


def map_rows(rows: Iterator[Row]) -> Iterator[Row]:
    """Any other table passes whole."""
    top = list(islice(rows, _TOP_ROWS))
    if not any("csquarecode" in map(normalise, row[:30]) for _, row in top):
        return chain(top, rows)
    every = [*top, *rows]
    start = next((at for at, (_, row) in enumerate(every) if _is_map_header(row)), None)
    if start is None:
        return iter(every)
    filled = (own for own in every[start + 1 :] if any(map(str.strip, own[1])))
    return chain([every[start]], takewhile(lambda own: _is_cell(own[1]), filled))


def _is_map_header(row: list[str]) -> bool:
    return any("prob" in text.casefold() for text in row) and "csquarecode" in map(normalise, row)


def _is_cell(row: list[str]) -> bool:
    """Not the title of the next table, nor its header."""
    texts = [text for text in row if text.strip()]
    return len(texts) > 2 and not any("square" in text.casefold() for text in texts)
