"""Reading the files that people have: prices, station lists, hourly tables and traffic counts."""
