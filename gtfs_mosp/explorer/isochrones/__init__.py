"""This package makes the page of an `isochrones` result."""
