"""The command line. commands.py declares the commands, and the module of its name does the work."""

import atexit
import gc
import io
import os
import sys

from monitor._cli.commands import cli

__all__ = ["cli", "main"]


def main() -> None:
    """Tune the process for short commands, and run the command line."""
    # The matrices are tiny: BLAS threads would only spin, and take cores from the file readers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default the collector walks every imported module many times, and once more at the end.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    cli(prog_name="reset-monitor")
