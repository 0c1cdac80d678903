"""This package holds what every layer may use: arrays, errors, geodesy, limits and the like."""
