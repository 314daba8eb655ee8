"""The loop that every method runs, and what it works on."""
