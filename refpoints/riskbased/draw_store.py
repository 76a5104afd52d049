"""The draws that a result keeps, filled stock by stock so that memory does not grow past a limit."""

import numpy as np
import xarray as xr

from refpoints.core.summary import LEAST
from refpoints.riskbased.methods import METHODS, POINTS, StockDraws
from refpoints.riskbased.options import Options

_MAX_KEPT_BYTES = 256 * 2**20


class DrawStore:
    def __init__(self, most_stocks: int, options: Options, draws: int) -> None:
        self.stocks: list[str] = []
        self.labels = {"estimator": [*options.estimators, "combined"], "approach": list(METHODS)}
        self.extra = {f"F{percent:g}%SPR": "spr" for percent in options.spr} | {"SPR_MER": "euler_lotka"}
        dims = {"M": "estimator"} | dict.fromkeys(POINTS, "approach")
        series = sum(len(self.labels[dim]) for dim in dims.values()) + len(self.extra)
        self.size = min(draws, _MAX_KEPT_BYTES // (8 * series * most_stocks))
        self.dims = {name: (dim,) for name, dim in dims.items()} | dict.fromkeys(self.extra, ())
        self.arrays = {
            name: np.full((most_stocks, *(len(self.labels[dim]) for dim in own), self.size), np.nan)
            for name, own in self.dims.items()
        }

    def keep(self, stock: str, drawn: StockDraws) -> None:
        position = len(self.stocks)
        self.stocks.append(stock)
        for estimator, values in drawn.animals.mortality.items():
            self.arrays["M"][position, self.labels["estimator"].index(estimator)] = values[: self.size]
        for method, quantities in drawn.points.items():
            for quantity, values in quantities.items():
                if quantity in POINTS:
                    self.arrays[quantity][position, METHODS.index(method)] = values[: self.size]
                elif self.extra[quantity] == method:
                    self.arrays[quantity][position] = values[: self.size]

    def dataset(self, *, floored: bool) -> xr.Dataset:
        """If `floored`, summaries show the points' negative draws as 0."""
        attributes: dict[str, dict[str, object]] = {name: {"method": method} for name, method in self.extra.items()}
        attributes |= {point: {LEAST: 0.0} for point in POINTS if floored}
        variables = {
            name: (("stock", *self.dims[name], "draw"), values[: len(self.stocks)], attributes.get(name, {}))
            for name, values in self.arrays.items()
        }
        return xr.Dataset(variables, {"stock": self.stocks, **self.labels})
