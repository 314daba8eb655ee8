"""ANOTHER PROGRAM'S RUNS: those of Korman and Litman's own, on their 12 published instances.

`authors_program.csv` sums up 626 runs of github.com/rlit/LatentRANSAC at commit 7ff2742, with its
own settings files. A row is one method on one instance; `sprt-usac` is the program's SPRT.

    runs            the seeds: 20, but on the three hard PnP instances 15 for LR, 8 to 15 for SPRT
                    and 1 for RANSAC
    failed          the runs that found no model
    most_inliers    of any run
    inliers, samples, hypotheses, match_tests, seconds      means over the runs
    median_*        medians over the runs

`seconds` is processor time on one core of a busy Xeon, so only its ratios carry over.
"""

from functools import cache
from pathlib import Path

import pandas as pd

from lrbench.report.comparison import Comparison, group_of
from lrbench.report.protocol import has_paper_threshold, is_authors_data, paper_success

METHODS = ("ransac", "sprt-usac", "lr")
SOURCE = "626 runs of github.com/rlit/LatentRANSAC at commit 7ff2742, with its own settings"


@cache
def summary() -> dict[str, pd.DataFrame]:
    """By method, a row an instance."""
    rows = pd.read_csv(Path(__file__).with_name("authors_program.csv"), comment="#")
    return {method: rows[rows["method"] == method].set_index("instance") for method in METHODS}


def means(comparison: Comparison, method: str) -> pd.DataFrame:
    """As `Contender.means`, on the instances that both programs have run at the same threshold."""
    if method not in METHODS or not (
        is_authors_data(comparison) and has_paper_threshold(comparison)
    ):
        return pd.DataFrame()
    groups = pd.Series({each.name: group_of(each) for each in comparison.instances}, name="group")
    runs = summary()
    success = paper_success(runs[method], [runs["ransac"]], [runs["lr"]])
    return runs[method].assign(paper_success=success).join(groups, how="inner")
