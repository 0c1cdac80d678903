"""These programs write the files that are made from the code."""
