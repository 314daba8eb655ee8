"""The paper's claims beside our measurements, each with a computed verdict."""
