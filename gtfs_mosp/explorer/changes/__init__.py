"""This package makes the page of a comparison of fronts."""
