"""Arrays in, model out. This package knows no file, dataset or table."""
