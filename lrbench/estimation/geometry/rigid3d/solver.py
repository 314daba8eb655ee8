"""A motion from two congruent triangles."""

from lrbench.estimation.geometry.mirror import mirror_test
from lrbench.estimation.geometry.rigid3d.distance import residual
from lrbench.estimation.geometry.rigid3d.frames import Tolerances
from lrbench.estimation.geometry.triangles import align, are_congruent, sides_of
from lrbench.estimation.geometry.usual import lanewise
from lrbench.estimation.simd.decorators import inline
from lrbench.estimation.simd.vectors import Sample

solve, is_mirror_image = lanewise(align), mirror_test(align, residual)


@inline
def passes_sample_test(tolerances: Tolerances, sources: Sample, targets: Sample) -> bool:
    return are_congruent(tolerances.slack, sides_of(sources), sides_of(targets))
