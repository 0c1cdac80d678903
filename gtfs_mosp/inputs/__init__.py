"""This package reads what a user gives besides feeds: places, and tables of links for `solve`."""
