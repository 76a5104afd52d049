"""Current fishing mortality from a distribution and a fishing footprint (SAFE)."""

import lazy_loader

# The public names are listed in __init__.pyi, where editors see them too. Each loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
