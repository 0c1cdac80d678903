"""This package reads scenarios, and makes a changed copy of a `Region` from them.

`documents` checks a scenario as far as can be done without a feed, and `apply` carries it out.
"""
