"""Fits that draw no sample, for the drop-in. `calls` is Python's side, and the rest one kernel."""
