"""What the report adds for pairs of scan fragments, by the Redwood protocol."""
