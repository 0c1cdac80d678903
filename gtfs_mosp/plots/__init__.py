"""This package draws results with matplotlib, which it imports only to draw."""
