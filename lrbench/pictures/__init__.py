"""Drawing: one look for every figure, and pictures of matches with their model."""
