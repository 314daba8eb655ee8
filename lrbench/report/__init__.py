"""Stored results in; tables, figures and a page out. Nothing here runs an estimator."""
