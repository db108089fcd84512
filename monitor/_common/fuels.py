"""The three fuels, in the archive's column order."""

from typing import Literal

Fuel = Literal["diesel", "e5", "e10"]
FUELS: tuple[Fuel, ...] = ("diesel", "e5", "e10")
FUEL_NAMES: dict[Fuel, str] = {"diesel": "Diesel", "e5": "Super E5", "e10": "Super E10"}
