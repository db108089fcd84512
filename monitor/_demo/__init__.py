"""A simulated market, served through the real download path."""
