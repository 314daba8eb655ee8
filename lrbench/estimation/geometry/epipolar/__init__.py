"""What the essential and the fundamental matrix share."""
