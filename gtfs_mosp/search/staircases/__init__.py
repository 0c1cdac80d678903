"""The search for the fronts of time, transfers and walk, when no path is wanted.

It has the rounds, bags and steps of `search/rounds.py`, but makes no label. A bag's vectors of one
round form a staircase in two dimensions, and each of them fits in one number.
"""
