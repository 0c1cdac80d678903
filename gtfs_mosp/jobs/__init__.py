"""This package runs commands as jobs, for the command line and for config files."""
