"""AENO and annealing. Importing either loads numba; importing this package does not."""
