"""This package is the command line: it reads arguments, and prints results and messages."""

from gtfs_mosp.cli.app import main

__all__ = ["main"]
