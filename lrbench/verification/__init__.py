"""COLMAP's geometric verification of a whole database, with our estimators."""
