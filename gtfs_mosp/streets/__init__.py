"""This package says how far people walk between points outside stations."""
