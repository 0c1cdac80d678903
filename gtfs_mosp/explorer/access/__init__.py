"""This package makes the page of an `access` result: a choropleth map of its zones."""
