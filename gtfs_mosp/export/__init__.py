"""This package writes a result's tables to its folder, in each file format."""
