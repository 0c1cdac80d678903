"""This package turns the paths from each origin into measures of access, and their indicators."""
