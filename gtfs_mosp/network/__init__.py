"""This package turns feeds' tables into stops, lines, link-modes, transfers and shapes."""
