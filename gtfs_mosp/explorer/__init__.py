"""This package builds map.html, the page on which a user explores a result.

The modules here and the files in `static` make the base map, which every page shares. A command
turns its result into a `shell.Page`, and has a `static` folder of its own.
"""
