"""The stock library, and what joins the analyses of one stock or many: reports, screening and tiered tables."""

import lazy_loader

# The public names are listed in __init__.pyi, where editors see them too. Each loads on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
