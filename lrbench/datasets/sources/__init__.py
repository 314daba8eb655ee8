"""A module or folder for each source of instances. `datasets.registry` lists them."""
