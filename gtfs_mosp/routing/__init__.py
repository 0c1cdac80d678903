"""Where the network meets the search: places and criteria in, paths and legs out, as arrays."""
