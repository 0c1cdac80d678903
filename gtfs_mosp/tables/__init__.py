"""This package reads a user's table, however it was saved, into typed columns and problems."""
