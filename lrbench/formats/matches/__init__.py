"""The parts of the reader in `match_file.py`."""
