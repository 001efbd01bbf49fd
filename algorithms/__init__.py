"""Pure computing: sketches and solvers over NumPy arrays.

The public API is `__all__`, which `__init__.pyi` lists; all else is private. Each name is imported
when first used, as most load Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
