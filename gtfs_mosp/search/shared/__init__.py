"""This package holds what the compiled searches have in common: data, memory, bags and fronts."""
