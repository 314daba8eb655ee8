"""How good a model is, and whether it is one at all."""
