"""Seeded experiments on synthetic matches, which vary one thing at a time."""
