"""A zip or a folder in; clean, typed tables and a list of problems out."""
