"""Traveling Thief Problem instances on which solvers finish in a prescribed order.

The names in `__init__.pyi` are the public API. They load on first use, so commands start quickly.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
