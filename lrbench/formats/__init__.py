"""One reader or writer a file format. This package knows no dataset, trial or estimator."""
