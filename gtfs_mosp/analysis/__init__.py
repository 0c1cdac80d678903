"""This package gives the paths from an origin in the terms of budgets."""
