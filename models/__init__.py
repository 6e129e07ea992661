"""Exact models and the relaxations that give bounds. Solver libraries load on first use."""
