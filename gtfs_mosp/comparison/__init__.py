"""This package compares two results: the fronts of each pair, or the access of each zone."""
