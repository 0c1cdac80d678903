"""This package reads a GTFS zip or folder into clean, typed tables and a list of problems."""
