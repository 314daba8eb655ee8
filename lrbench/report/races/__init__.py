"""Accuracy against time: what the report opens with."""
