"""Shows `draws=10000` in the API reference, where the source says `draws=defaults.DRAWS`."""

import importlib

import griffe


class DefaultValues(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_) -> None:
        for parameter in func.parameters:
            module, _, name = str(parameter.default).partition(".")
            if module == "defaults":
                parameter.default = repr(getattr(importlib.import_module("refpoints.core.defaults"), name))
