"""This package builds map.html, the page on which a user explores a result.

The modules here and the files in `static` make the base map, which every kind of page shares.
Each kind of page, such as `paths`, is a subpackage with a `static` folder of its own. It turns a
result into a `shell.Page`, and `page.py` lists it.
"""
