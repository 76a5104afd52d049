"""Many stocks in one run, where a fault in one need not hide the faults, or the answers, of the others."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from refpoints.core.errors import InputError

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
