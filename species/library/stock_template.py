"""A stock of your own, for `report`, `table` and `estimate`."""

from species.library.templates import stock_file


def text() -> str:
    return stock_file()
