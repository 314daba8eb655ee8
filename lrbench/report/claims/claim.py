"""A claim, the evidence for it, and how the two give a verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from lrbench.messages import counted
from lrbench.report import published
from lrbench.report.comparison import Comparison
from lrbench.report.protocol import paper_dataset, shortfall
from lrbench.report.redwood.registration import Registration

REPRODUCED, NOT_REPRODUCED, NOT_MEASURED = "reproduced", "not reproduced", "not measured"


class Evidence(NamedTuple):
    comparison: Comparison
    registrations: list[Registration]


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
    agreement: str = "-"
    """Of the real data at hand, where there is no verdict."""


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

    def judge(self, evidence: list[Evidence]) -> Finding:
        """Other data than the paper's whole experiment is shown, but gives no verdict."""
        finding = Finding(self.dataset.title, self.text, self.papers, self.rule)
        measured = [
            (each.comparison, found)
            for each in ranked(evidence, self.dataset, self.methods)
            if all(map(each.comparison.packaged, self.methods)) and (found := self.measure(each))
        ]
        if not measured:
            return finding
        comparison, found = measured[0]
        caveats = [*comparison.manifest.provenance.caveats]
        if shortfall(comparison, self.dataset, self.methods):
            finding = finding._replace(agreement=_agreement(measured))
            if paper_dataset(comparison) == self.dataset and not caveats:
                caveats = ["not the whole protocol"]
        else:
            finding = finding._replace(verdict=REPRODUCED if found.holds else NOT_REPRODUCED)
        about = dict.fromkeys([comparison.dataset, *caveats])
        data = ", ".join([*about, counted(found.instances, "instance")])
        return finding._replace(ours=found.text, data=data)


def _agreement(measured: list[tuple[Comparison, Measurement]]) -> str:
    datasets: dict[str, dict[str, None]] = {}
    for comparison, found in measured:
        if not comparison.manifest.provenance.synthetic:
            word = "agrees" if found.holds else "disagrees"
            datasets.setdefault(word, {})[comparison.dataset] = None
    if len(datasets) < 2:
        return next(iter(datasets), "-")
    return "; ".join(f"{word}: {', '.join(names)}" for word, names in datasets.items())


def ranked(
    evidence: list[Evidence], dataset: published.Dataset, methods: tuple[str, ...]
) -> list[Evidence]:
    """The nearest to the paper's experiment first. The outcome has no say in the order."""

    def distance(each: Evidence) -> tuple[int, ...]:
        comparison, provenance = each.comparison, each.comparison.manifest.provenance
        return (
            shortfall(comparison, dataset, methods) is not None,
            paper_dataset(comparison) != dataset,
            provenance.synthetic,
            provenance.stand_in,
            comparison.manifest.preparer != "samples",
            -sum(len(contender.trials) for contender in comparison.contenders),
        )

    return sorted((e for e in evidence if e.comparison.problem == dataset.problem), key=distance)
