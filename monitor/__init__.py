"""The optimal reset-hour of a once-a-day price rise limit, after Siemroth (2026).

The names in `__all__` are the whole public API; docs/python-api.md describes them.

>>> import monitor
>>> monitor.solve(monitor.PAPER_PRICES, cost=1.50).optimal_hour
11
"""

from typing import TYPE_CHECKING

from monitor._common.errors import ModelError
from monitor._model.paper import PAPER_PRICES, PAPER_WEIGHTS

if TYPE_CHECKING:
    from monitor._model.equilibrium import Block, Candidate, CostCase, Solution, solve

__version__ = "1.0.0"
__all__ = [
    "PAPER_PRICES",
    "PAPER_WEIGHTS",
    "Block",
    "Candidate",
    "CostCase",
    "ModelError",
    "Solution",
    "solve",
]


def __getattr__(name: str) -> object:
    # NumPy loads on first use, so that `--help` and `status` do not wait for it.
    if name not in __all__:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    from monitor._model import equilibrium

    return getattr(equilibrium, name)


def __dir__() -> list[str]:
    return __all__
