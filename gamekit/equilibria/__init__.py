"""Solvers: one file an algorithm."""
