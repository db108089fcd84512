"""Table 1 of Siemroth (2026), arXiv 2603.18920: weekday E5, 2 to 20 February 2026."""

from datetime import date

PAPER_FROM = date(2026, 2, 2)
PAPER_TO = date(2026, 2, 20)

# In euros per litre: the paper's cost, and the markup that it implies in the cheapest hour.
PAPER_COST = 1.50
PAPER_MARGIN = 0.2813

# fmt: off
PAPER_PRICES = (
    1.804, 1.805, 1.805, 1.805, 1.805, 1.816, 1.833, 1.879, 1.837, 1.828, 1.819, 1.791,
    1.809, 1.803, 1.804, 1.795, 1.792, 1.784, 1.786, 1.781, 1.786, 1.782, 1.789, 1.802,
)
# Percent of weekday car traffic on federal roads in February 2025, counted by BASt.
PAPER_WEIGHTS = (
    0.33, 0.19, 0.15, 0.21, 0.72, 3.04, 5.47, 7.53, 5.92, 5.08, 5.02, 5.26,
    5.93, 6.63, 7.31, 8.03, 8.61, 7.74, 5.85, 3.73, 2.60, 2.10, 1.69, 0.88,
)
# fmt: on
