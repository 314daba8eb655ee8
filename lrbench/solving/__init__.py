"""One estimate from a user's own files: a match file, two images or two point clouds."""
