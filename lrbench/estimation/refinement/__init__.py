"""From a minimal fit to the final model."""
