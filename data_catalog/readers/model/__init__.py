"""Earth models: the built-in ones, and those that users bring as files.

The names are listed in `__init__.pyi`, and each is imported when it is first used: locating needs
the reference model's times, and none of the readers.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
