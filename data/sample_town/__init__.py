"""These modules describe the sample town, which `make_sample.py` writes."""
