"""What was observed: lifetimes, degradation paths, file reading and the bundled data sets."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submodules=["datasets"])
