"""What this process compiles. The kernels' modules read it as they are imported.

A compiling process has one problem, so its sizes are plain constants and its geometry's functions
are called directly. Elsewhere the kernels can be imported, with these stand-ins, but not run.
"""

from lrbench.estimation.shape import Shape

SHAPE = Shape(1, 1, 1, 2, 2, 2, 1, 3)
GEOMETRY: str | None = None
VECTORS = True
