"""Stops the monitor's clock, so that no test fails across midnight or does more work tomorrow.

conftest.py imports this, and puts its folder on PYTHONPATH for the processes that tests start.
"""

from datetime import datetime

from monitor._common import calendar

NOW = datetime(2026, 12, 24, 12, tzinfo=calendar.BERLIN)


class StoppedClock(datetime):
    @classmethod
    def now(cls, tz=None):
        return NOW.astimezone(tz)


calendar.datetime = StoppedClock
