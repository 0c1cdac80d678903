"""This package turns what a search found into tables and geometry."""
