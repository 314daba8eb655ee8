"""From an entry point to machine code: a wheel's shared library, or what is compiled here."""
