"""Lets `python -m prt` stand for `prt`."""

from prt.cli import main

main()
