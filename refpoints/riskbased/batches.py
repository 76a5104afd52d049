"""Many stocks in one run, where a fault in one need not hide the faults, or the answers, of the others."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

import pandas as pd

from refpoints.core.defaults import LEFT_OUT
from refpoints.core.errors import InputError
from refpoints.core.result import Result
from refpoints.reporting.wording import listed

Item = TypeVar("Item")


@dataclass
class Batch(Generic[Item]):
    sound: list[Item] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    """The first fault of each of the other stocks, by its name."""

    @contextmanager
    def attempt(self, stock: str) -> Iterator[None]:
        """Within this, bad input is recorded against the stock and does not stop the run."""
        try:
            yield
        except InputError as error:
            self.faults.setdefault(stock, str(error))

    def each(self) -> list[Item]:
        """The stocks that are sound so far, for a further step. That puts back in `sound` each one that passes it."""
        passed, self.sound = self.sound, []
        return passed

    def named(self, names: Iterable[str], names_of: Callable[[Item], Iterable[str]]) -> Item | None:
        """The stock with one of these names. Only its own fault is an error."""
        wanted = set(map(str.casefold, names))
        for stock, cause in self.faults.items():
            if stock.casefold() in wanted:
                raise InputError(cause)
        return next((item for item in self.sound if wanted & set(map(str.casefold, names_of(item))) - {""}), None)

    def all_sound(self) -> list[Item]:
        """Every stock, or an error that names each faulty one."""
        if self.faults:
            raise InputError(self._listing())
        return self.sound

    def settled(self, keep_going: bool) -> list[Item]:
        """The stocks to answer for, in an analysis that has `keep_going`."""
        if self.faults and self.sound and not keep_going:
            raise InputError(f"{self._listing()}\nMend them, or add --keep-going to answer for the other stocks.")
        return self.sound or self.all_sound()

    def _listing(self) -> str:
        if len(self.faults) == 1 and not self.sound:
            return next(iter(self.faults.values()))
        lines = "".join(f"\n  {stock}: {cause}" for stock, cause in self.faults.items())
        return f"{len(self.faults):,} of {len(self.faults) + len(self.sound):,} stocks cannot be used:{lines}"


def with_left_out(result: Result, faults: Mapping[str, str]) -> Result:
    """With the stocks that got no answer, in its diagnostics, a table and its first warning."""
    if not faults:
        return result
    return replace(
        result,
        tables={**result.tables, "left out": pd.DataFrame({"stock": list(faults), "cause": list(faults.values())})},
        diagnostics={**result.diagnostics, LEFT_OUT: dict(faults)},
        warnings=(f"Left out for a fault, with no answer: {listed(list(faults))}.", *result.warnings),
    )
