"""Natural mortality, reference points and stock status for sharks, at every tier of data."""

import lazy_loader

# The public names are listed in __init__.pyi, where editors see them too. Each loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
