"""From a name to an estimator that the runner can call."""
