"""The optimal reset-hour of a once-a-day price rise limit, after Siemroth (2026).

The names in `__all__` are the whole public API; docs/python-api.md describes them.

>>> import monitor
>>> monitor.solve(monitor.PAPER_PRICES, cost=1.50).optimal_hour
11
"""

from importlib import import_module
from typing import TYPE_CHECKING

from monitor._common.errors import ModelError
from monitor._model.paper import PAPER_PRICES, PAPER_WEIGHTS

if TYPE_CHECKING:
    from monitor._model.equilibrium import (
        Block,
        Candidate,
        CostCase,
        SensitivityCase,
        Solution,
        solve,
    )
    from monitor._model.pattern import Pattern
    from monitor._notebooks.frames import read_events, read_history, read_hourly_prices
    from monitor._notebooks.periods import PeriodResult, read_result

__version__ = "1.3.0"
__all__ = [
    "PAPER_PRICES",
    "PAPER_WEIGHTS",
    "Block",
    "Candidate",
    "CostCase",
    "ModelError",
    "Pattern",
    "PeriodResult",
    "SensitivityCase",
    "Solution",
    "read_events",
    "read_history",
    "read_hourly_prices",
    "read_result",
    "solve",
]

# These load on first use. Every command imports this file, and `--help` should not wait for NumPy
# and pandas.
_MODULE_OF = {
    "Block": "monitor._model.equilibrium",
    "Candidate": "monitor._model.equilibrium",
    "CostCase": "monitor._model.equilibrium",
    "Pattern": "monitor._model.pattern",
    "PeriodResult": "monitor._notebooks.periods",
    "SensitivityCase": "monitor._model.equilibrium",
    "Solution": "monitor._model.equilibrium",
    "read_events": "monitor._notebooks.frames",
    "read_history": "monitor._notebooks.frames",
    "read_hourly_prices": "monitor._notebooks.frames",
    "read_result": "monitor._notebooks.periods",
    "solve": "monitor._model.equilibrium",
}


def __getattr__(name: str) -> object:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'monitor' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
