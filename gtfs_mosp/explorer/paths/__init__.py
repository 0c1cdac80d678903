"""This package builds the page that shows a result of `paths`."""
