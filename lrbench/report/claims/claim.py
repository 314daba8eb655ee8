"""A claim, the evidence for it, and how the two give a verdict."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from lrbench.messages import counted
from lrbench.report import published
from lrbench.report.comparison import Comparison, Contender
from lrbench.report.protocol import paper_dataset, shortfall
from lrbench.report.redwood.registration import Registration

REPRODUCED, NOT_REPRODUCED, NOT_MEASURED = "reproduced", "not reproduced", "not measured"


class Evidence(NamedTuple):
    comparison: Comparison
    registrations: list[Registration]
    kernels: str = "vector"

    def packaged(self, method: str) -> Contender | None:
        return self.comparison.packaged(method, self.kernels)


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
    is_about_time: bool = False
    """Such a claim is judged on scalar kernels, as the authors' were."""

    def judge(self, evidence: list[Evidence]) -> Finding:
        """Other data than the paper's whole experiment is shown, but gives no verdict."""
        finding = Finding(self.dataset.title, self.text, self.papers, self.rule)
        if self.is_about_time:
            finding = finding._replace(rule=f"{self.rule} The kernels are scalar.")
        order = ("scalar", "vector") if self.is_about_time else ("vector", "scalar")
        for kernels in order:
            nearest = ranked(evidence, self.dataset, self.methods, kernels)
            measured = [(e, found) for e in nearest if (found := self._measure(e, kernels))]
            if measured:
                break
        else:
            return finding
        first, found = measured[0]
        comparison, shown = first.comparison, found.text
        if self.is_about_time:
            both = ((each, self._measure(first, each)) for each in order)
            shown = ". ".join(f"{each.capitalize()}: {m.text}" for each, m in both if m)
            kernels = "scalar"
        caveats = [*comparison.manifest.provenance.caveats]
        if shortfall(comparison, self.dataset, self.methods, kernels):
            finding = finding._replace(agreement=_agreement(measured))
            if paper_dataset(comparison) == self.dataset and not caveats:
                caveats = ["not the whole protocol"]
        else:
            finding = finding._replace(verdict=REPRODUCED if found.holds else NOT_REPRODUCED)
        about = dict.fromkeys([comparison.dataset, *caveats])
        data = ", ".join([*about, counted(found.instances, "instance")])
        return finding._replace(ours=shown, data=data)

    def _measure(self, evidence: Evidence, kernels: str) -> Measurement | None:
        evidence = evidence._replace(kernels=kernels)
        return self.measure(evidence) if all(map(evidence.packaged, self.methods)) else None


def _agreement(measured: list[tuple[Evidence, Measurement]]) -> str:
    datasets: dict[str, dict[str, None]] = {}
    for (comparison, *_), found in measured:
        if not comparison.manifest.provenance.synthetic:
            word = "agrees" if found.holds else "disagrees"
            datasets.setdefault(word, {})[comparison.dataset] = None
    if len(datasets) < 2:
        return next(iter(datasets), "-")
    return "; ".join(f"{word}: {', '.join(names)}" for word, names in datasets.items())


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
            provenance.stand_in,
            comparison.manifest.preparer != "samples",
            -sum(len(contender.trials) for contender in comparison.contenders),
        )

    return sorted((e for e in evidence if e.comparison.problem == dataset.problem), key=distance)
