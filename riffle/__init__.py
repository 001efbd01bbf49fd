"""Riffle in a notebook: the commands, as functions of the objects that you hold.

>>> import riffle
>>> riffle.triangles([("ann", "bo"), ("bo", "cy"), ("cy", "ann")]).local["ann"]
1
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
