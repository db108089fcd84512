"""From stored profiles to windows, results, events and the state of health."""
