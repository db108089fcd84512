"""Charts, for the site and for mail."""
