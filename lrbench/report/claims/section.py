"""The section on the paper's claims."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from lrbench.estimation.settings import KERNELS
from lrbench.report import published
from lrbench.report.claims.claim import (
    NOT_MEASURED,
    NOT_REPRODUCED,
    REPRODUCED,
    Claim,
)
from lrbench.report.claims.constant_time import constant_time
from lrbench.report.claims.redwood import redwood_claims
from lrbench.report.claims.tables import table_claims
from lrbench.report.claims.work import collisions, samples_drawn, stopping_ratio
from lrbench.report.evidence import Evidence, ranked
from lrbench.report.protocol import shortfall
from lrbench.report.section import Section
from lrbench.report.table import Table, words


def claims_section(evidence: list[Evidence], results_dir: Path) -> Section:
    timing, notes = constant_time(results_dir)
    findings = [timing, stopping_ratio(), *(claim.judge(evidence) for claim in _claims())]
    for dataset in published.DATASETS:
        nearest = next((e.comparison for e in ranked(evidence, dataset, dataset.methods)), None)
        lacks = (shortfall(nearest, dataset, dataset.methods, kernels) for kernels in KERNELS)
        if lack := next(filter(None, lacks), None):
            notes.append(f"{dataset.title}: {lack}.")

    verdicts, rules = [], []
    for each in findings:
        labels = [each.subject, each.claim]
        cells = each.papers, each.ours, each.data, each.verdict, each.authors
        verdicts.append((labels, [*map(words, cells)]))
        rules.append((labels, [words(each.rule)]))
    label_headers = ["subject", "claim"]
    headers = ["the paper's", "ours", "measured on", "verdict", "real data at hand"]
    counts = Counter(each.verdict for each in findings)
    tally = ", ".join(f"{counts[v]} {v}" for v in (REPRODUCED, NOT_REPRODUCED, NOT_MEASURED))
    lacking = " A verdict needs the paper's own datasets." * bool(counts[NOT_MEASURED])
    is_at_issue = any(each.as_the_paper() for each in evidence)
    return Section(
        "claims",
        "The paper's claims",
        f"Of {len(findings)} claims: {tally}. A claim about a dataset gets a verdict only from the "
        "paper's whole protocol on that whole dataset. Short of that, the nearest measurement is "
        "shown but not judged. The paper's SPRT is sprt-usac, and its success is the inliers over "
        "the most that any trial of ransac or lr found. Claims about time are judged on scalar "
        "kernels, which like the authors' code use no vector instructions. Parentheses hold 95% "
        "intervals over the instances.",
        notes,
        {
            "verdicts": Table("Claims and verdicts", label_headers, headers, verdicts, prose=True),
            "rules": Table(
                "The rule behind each verdict",
                label_headers,
                ["reproduced if"],
                rules,
                prose=True,
                folded=True,
            ),
        },
        findings=[f"Of the paper's {len(findings)} claims: {tally}.{lacking}"] * is_at_issue,
        folded=not is_at_issue,
    )


def _claims() -> Iterator[Claim]:
    for dataset in published.TABLES:
        yield from (*table_claims(dataset), samples_drawn(dataset), collisions(dataset))
    yield from (*redwood_claims(), collisions(published.REDWOOD))
