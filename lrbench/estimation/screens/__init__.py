"""Which hypotheses are worth verifying."""
