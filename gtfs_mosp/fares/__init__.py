"""Tariffs, and the user's own costs: what a path is charged."""
