"""A claim, the evidence for it, and how the two give a verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from lrbench.messages import counted
from lrbench.report import published
from lrbench.report.evidence import AUTHORS, Evidence, ranked
from lrbench.report.protocol import data_label, paper_dataset, shortfall

REPRODUCED, NOT_REPRODUCED, NOT_MEASURED = "reproduced", "not reproduced", "not measured"


class Measurement(NamedTuple):
    text: str
    holds: bool
    """Whether it meets the claim's rule, whatever the data."""
    instances: int


class Finding(NamedTuple):
    subject: str
    claim: str
    papers: str
    rule: str
    ours: str = "-"
    data: str = "-"
    verdict: str = NOT_MEASURED
    authors: str = "-"
    """The same measurement of the authors' program, where ours is on their instances."""


@dataclass(frozen=True)
class Claim:
    """About one of the paper's datasets."""

    dataset: published.Dataset
    text: str
    papers: str
    rule: str
    methods: tuple[str, ...]
    measure: Callable[[Evidence], Measurement | None]
    """Called only where all of `methods` have run with the packaged settings."""
    is_about_time: bool = False
    """Such a claim is judged on scalar kernels, as the authors' were."""

    def judge(self, evidence: list[Evidence]) -> Finding:
        """Other data than the paper's whole experiment is shown, but gives no verdict."""
        finding = Finding(self.dataset.title, self.text, self.papers, self.rule)
        if self.is_about_time:
            finding = finding._replace(rule=f"{self.rule} The kernels are scalar.")
        order = ("scalar", "vector") if self.is_about_time else ("vector", "scalar")
        measured = (
            (each.using(kernels), found)
            for each in ranked(evidence, self.dataset, self.methods, order[0])
            for kernels in order
            if (found := self._measure(each.using(kernels)))
        )
        first, found = next(measured, (None, None))
        if first is None or found is None:
            return finding
        comparison, shown, kernels = first.comparison, found.text, first.kernels
        if self.is_about_time:
            both = ((each, self._measure(first.using(each))) for each in order)
            shown = ". ".join(f"{each.capitalize()}: {m.text}" for each, m in both if m)
            kernels = "scalar"
        data = f"{data_label(comparison)}, {counted(found.instances, 'instance')}"
        if not shortfall(comparison, self.dataset, self.methods, kernels):
            finding = finding._replace(verdict=REPRODUCED if found.holds else NOT_REPRODUCED)
        elif paper_dataset(comparison) == self.dataset:
            data += ", not the whole protocol"
        if theirs := self._measure(first.using(AUTHORS)):
            finding = finding._replace(authors=f"The authors' program, on the same: {theirs.text}")
        return finding._replace(ours=shown, data=data)

    def _measure(self, evidence: Evidence) -> Measurement | None:
        return self.measure(evidence) if evidence.has_run(*self.methods) else None
