"""This package builds map.html, the page on which a user explores a result."""
