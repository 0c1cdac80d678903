"""This package prepares a query from feeds, places and options, and reuses what it can."""
