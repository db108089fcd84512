"""From kept rows to sums, and from sums to windows, events, comparisons and health."""
