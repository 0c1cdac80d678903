"""Small modules that every layer may use: arrays, errors, geodesy, limits, modes and progress."""
