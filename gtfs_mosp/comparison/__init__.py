"""This package has what all comparisons of two results share, and the comparison of fronts."""
