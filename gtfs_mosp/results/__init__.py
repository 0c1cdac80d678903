"""Paths in; tables, geometry and files out."""
