"""Lifetime data analysis: from field records to maintenance decisions.

The public names are listed in ``__init__.pyi``. Each is imported on first use, so that
``import bathtub`` loads neither Matplotlib, pandas nor Jupyter.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
