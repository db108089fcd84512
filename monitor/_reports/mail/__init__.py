"""The digest and the alerts."""
