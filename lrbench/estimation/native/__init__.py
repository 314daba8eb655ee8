"""Compile an entry point to an object file, store it, and load it without Numba."""
