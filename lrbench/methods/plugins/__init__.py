"""Users' own methods: a Python file, or an entry point of an installed distribution."""
