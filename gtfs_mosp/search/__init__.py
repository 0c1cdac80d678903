"""Arrays in, labels out: the paper's method in plain Python, and the compiled kernels."""
