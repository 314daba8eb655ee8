"""A folder a problem. `contract` says what each provides."""
