"""Options in, messages out."""

from gtfs_mosp.cli.app import main

__all__ = ["main"]
