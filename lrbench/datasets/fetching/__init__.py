"""Getting the raw files of a dataset: downloads, archives, and the checks of both."""
