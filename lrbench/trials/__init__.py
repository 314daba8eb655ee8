"""Planning, executing, scoring and storing trials."""
