"""This package says what a path is charged, by tariffs and by the user's own costs."""
