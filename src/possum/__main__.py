"""Runs the ``possum`` command for ``python -m possum``."""

from possum.cli import main

main()
