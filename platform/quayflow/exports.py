"""Public names that load on first use, since Numba, Pyomo and Ray take seconds to import."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def lazily(package: str, homes: Mapping[str, list[str]]) -> Callable[[str], Any]:
    """A package's `__getattr__`. `homes` lists the names that each of its modules provides."""

    def load(name: str) -> Any:
        for module, names in homes.items():
            if name in names:
                return getattr(import_module(f"{package}.{module}"), name)
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
