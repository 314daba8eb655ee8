"""The paper's headline claim, from the synthetic study on the number of matches."""

from pathlib import Path

import pandas as pd

from lrbench.errors import LrbenchError
from lrbench.report.claims.claim import NOT_REPRODUCED, REPRODUCED, Finding
from lrbench.report.claims.work import SUBJECT
from lrbench.report.table import TIMES, rounded
from lrbench.studies.store import load

_LEAST_SPAN, _MOST_GROWTH = 10, 2
_UNMEASURED = Finding(
    SUBJECT,
    "A hypothesis takes constant time",
    "independent of the matches",
    f"On every problem of the study, over at least {_LEAST_SPAN} times the matches, lr's time a "
    f"hypothesis stays under {_MOST_GROWTH} times that at the fewest. The claim is about no "
    "dataset, so synthetic data decides it.",
)


def constant_time(results_dir: Path) -> tuple[Finding, list[str]]:
    """With a note if the study cannot decide it."""
    try:
        study = load(results_dir, "matches")
    except LrbenchError as error:
        return _UNMEASURED, [f"Constant time: {error}."]
    if study is None:
        return _UNMEASURED, ["Constant time: its study has not run; run `lrbench study matches`."]
    timed = study.rows[study.rows["hypothesis_seconds"] > 0].sort_values("value")
    lr, ransac = (timed[timed["method"] == name].groupby("problem") for name in ("lr", "ransac"))
    span = (lr["value"].max() / lr["value"].min()).min()
    if not span >= _LEAST_SPAN:  # NaN if lr was not timed
        return _UNMEASURED, [
            f"Constant time: the study did not time lr over {_LEAST_SPAN} times the matches; "
            "run `lrbench study matches` with the packaged settings."
        ]
    growth = _growth(lr["hypothesis_seconds"])
    by_problem = ", ".join(f"{problem} {rounded(each)}{TIMES}" for problem, each in growth.items())
    ours = f"for {span:,.0f}{TIMES} the matches: {by_problem}"
    if ransac.ngroups:
        ours += f"; ransac at least {rounded(_growth(ransac['hypothesis_seconds']).min())}{TIMES}"
    if study.conditions.quick:
        return _UNMEASURED._replace(ours=ours, data="synthetic study, quick run"), [
            "Constant time: a quick run times too few searches; run `lrbench study matches`."
        ]
    verdict = REPRODUCED if growth.max() < _MOST_GROWTH else NOT_REPRODUCED
    return _UNMEASURED._replace(ours=ours, data="synthetic study", verdict=verdict), []


def _growth(by_problem: "pd.api.typing.SeriesGroupBy") -> pd.Series:
    return by_problem.max() / by_problem.first()
