"""The trials that bear on the paper, and which of them are nearest to its experiments."""

from typing import NamedTuple

import pandas as pd

from lrbench.report import authors, published
from lrbench.report.comparison import Comparison, Contender
from lrbench.report.protocol import (
    has_paper_threshold,
    is_authors_data,
    paper_dataset,
    paper_success_of,
    shortfall,
)
from lrbench.report.redwood.registration import Registration
from lrbench.report.statistics import Estimate, ratio

AUTHORS = "authors"
"""In place of the kernels: the authors' program, on the same instances."""
HARDEST = 0
"""The inlier-rate group."""
RIVALS = ("ransac", "sprt-usac", "sprt")


class Evidence(NamedTuple):
    comparison: Comparison
    registrations: list[Registration]
    kernels: str = "vector"

    def using(self, kernels: str) -> "Evidence":
        return self._replace(kernels=kernels)

    def packaged(self, method: str) -> Contender | None:
        return None if self.kernels == AUTHORS else self.comparison.packaged(method, self.kernels)

    def means(self, method: str) -> pd.DataFrame:
        """A row an instance, with `paper_success`; empty if the method has not run."""
        if self.kernels == AUTHORS:
            return authors.means(self.comparison, method)
        if (contender := self.packaged(method)) is None:
            return pd.DataFrame()
        return contender.means.assign(paper_success=paper_success_of(self.comparison, contender))

    def has_run(self, *methods: str) -> bool:
        return all(len(self.means(method)) for method in methods)

    def column(self, method: str, name: str, group: int | None = None) -> pd.Series:
        """A value an instance, where it is known."""
        if name not in (means := self.means(method)):
            return pd.Series(dtype=float)
        return (means if group is None else means[means["group"] == group])[name].dropna()

    def over_lr(self, rival: str, name: str, group: int | None = None) -> Estimate | None:
        """The rival's mean over that of lr, on the instances that both have run."""
        return ratio(self.column(rival, name, group), self.column("lr", name, group))

    def shared_instances(self, rival: str, group: int | None = None) -> int:
        lr, other = (self.column(method, "seconds", group).index for method in ("lr", rival))
        return len(lr.intersection(other))

    def lr_and_fgr(self) -> list[Registration]:
        """Empty unless both have run on pairs of fragments."""
        wanted = map(self.packaged, ("lr", "fgr"))
        both = [each for c in wanted for each in self.registrations if each.contender is c]
        return both if len(both) == 2 else []

    def as_the_paper(self) -> "Evidence | None":
        """With the kernels in which lr met one of the paper's rivals; scalar ones if both did."""
        for each in map(self.using, ("scalar", "vector")):
            if each.lr_and_fgr() or any(each.has_run("lr", rival) for rival in RIVALS):
                return each
        return None


def ranked(
    evidence: list[Evidence],
    dataset: published.Dataset,
    methods: tuple[str, ...],
    kernels: str = "vector",
) -> list[Evidence]:
    """The nearest to the paper's experiment first. The outcome has no say in the order."""

    def distance(each: Evidence) -> tuple[int, ...]:
        comparison, provenance = each.comparison, each.comparison.manifest.provenance
        return (
            shortfall(comparison, dataset, methods, kernels) is not None,
            paper_dataset(comparison) != dataset,
            provenance.synthetic,
            not has_paper_threshold(comparison),
            not is_authors_data(comparison),
            -len(comparison.instances),
            -sum(len(contender.trials) for contender in comparison.contenders),
        )

    return sorted((e for e in evidence if e.comparison.problem == dataset.problem), key=distance)


def nearest(
    evidence: list[Evidence], dataset: published.Dataset, rival: str, group: int | None = None
) -> Evidence | None:
    """Of those on which lr has met the rival, in this inlier-rate group."""
    return next(
        (
            each.using(kernels)
            for each in ranked(evidence, dataset, ("lr", rival), "scalar")
            for kernels in ("scalar", "vector")
            if each.using(kernels).shared_instances(rival, group)
        ),
        None,
    )
