"""Runs the command line as `python -m monitor`."""

from monitor._cli import main

main()
