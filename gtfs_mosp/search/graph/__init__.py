"""This package runs the link-label search on any graph of links, for the `solve` command."""
