"""What is said of each study. Every number in it comes from the stored run."""

from collections.abc import Iterator

from lrbench.report.studies import crossover, families
from lrbench.report.studies.shares import percent_interval
from lrbench.studies.catalogue import CONTENDER, FIT_MULTIPLE, LEAD_POINTS, PATIENCE, TRUE_SHARE
from lrbench.studies.store import Study

VARIED = {
    "inlier-rate": "inlier rate (%)",
    "matches": "matches",
    "tolerance": "tolerance / configured",
    "cell-size": "cell side / tolerance",
    "grids": "grids",
    "confidence": "requested confidence (%)",
}
IN_PERCENT = ("inlier-rate", "confidence")
FREE, AT_RULE = "free search", "at the rule's count"

_SUCCESS = (
    f"A trial succeeds if its model has at least {TRUE_SHARE:.0%} of the planted matches among "
    "its inliers. Brackets hold Wilson's 95% interval; times and counts are medians."
)
_AT_RULE = (
    "A free search that has found nothing keeps going, which hides a miss. So each trial is "
    "repeated with exactly the samples that the stopping rule prescribes for the true inlier rate. "
    "If nothing collided by then, lr verifies its last batch, as it always does."
)
_EXTRAS = {
    "matches": "The time a hypothesis is that of the fastest of separate searches of fixed length. "
    "For lr it is sampling, fitting and hashing, all that an unverified hypothesis costs; for "
    "ransac it is sampling, fitting and verification.",
    "confidence": f"{_AT_RULE} The rules of SPRT and lr-plus depend on the course of the search, "
    "so they have no such count. Local optimisation can reach the true model from a sample "
    "with an outlier, so a method can exceed the confidence.",
    **dict.fromkeys(("tolerance", "cell-size", "grids"), _AT_RULE),
}
_SOLVED = (
    "A scene is solved if the model's error against the truth, over the whole scene, is within the "
    f"threshold or {FIT_MULTIPLE} times that of least squares on the right matches. A refusal is "
    "unsolved. Noise is in thresholds, and a rival's matches are a share of the true model's."
)
_CROSSOVER = (
    f"{CONTENDER} runs with its sequential test, and with the best of several latent screens. A "
    f"search gives up at {PATIENCE} times the samples of the two-good rule. The ratio is hashing's "
    "time for each solved scene over the test's, and hashing wins only if it also solves as many. "
    "An extrapolated time is one capped search's cost a sample times that rule's samples; whether "
    "either screen finds the model there is not known."
)
_COLLISIONS = (
    "Each pair of latent vectors goes into newly shifted grids of the engine. Worst pairs lie a "
    "tolerance apart on every axis, which is the case that a bound must cover; uniform pairs lie "
    "anywhere within the tolerance. The paper prints the sample size as the bound's exponent, but "
    "a pair must share a cell along every latent axis. Brackets hold Wilson's 95% interval."
)


def conditions(study: Study) -> str:
    name, settings = study.conditions.name, study.conditions.settings
    if name == "collisions":
        return f"{settings['collision_pairs']:,} pairs at each point. {_COLLISIONS}"
    if name == "families":
        return f"Scenes of each family: {settings['family_trials']:,}. {_SOLVED}"
    if name == "crossover":
        scenes = "Scenes a cell: {crossover_trials:,}, of {crossover_matches:,} matches"
        kernels = f"Run on {study.conditions.machine}, with {settings['crossover_kernels']} kernels"
        return f"{scenes.format(**settings)}. {_CROSSOVER} {kernels}."
    scenes = f"Trials at each point: {study.rows['trials'].min():,}, each on a new scene"
    if "matches" in settings:
        scenes += f" of {settings['matches']:,} matches"
    if rates := settings.get("easy_rate") or settings.get("hard_rate"):
        scenes += ", with inlier rates of "
        scenes += ", ".join(f"{100 * rate:g}% ({problem})" for problem, rate in rates.items())
    parts = f"{scenes}.", _SUCCESS, _EXTRAS.get(name), f"Run on {study.conditions.machine}."
    return " ".join(filter(None, parts))


def caption(name: str) -> str:
    if name == "families":
        return "A row without marks is a family of another problem."
    if name == "crossover":
        return (
            "Hashing is faster below 1. *: extrapolated, with detection unknown. "
            "†: hashing solved fewer scenes, or none. Neither is coloured as a win."
        )
    guides = {
        **dict.fromkeys(("inlier-rate", "matches"), " The top row sets the methods side by side."),
        "confidence": " A point below the grey line falls short of the request.",
        "collisions": " The setting that a row does not vary has its configured value.",
    }
    return "Bars are 95% intervals." + guides.get(name, "")


def notes(study: Study) -> Iterator[str]:
    name, rows = study.conditions.name, study.rows
    if study.conditions.quick:
        yield f"This is a quick run with few trials. For the full size, run `lrbench study {name}`."
    if name == "families":
        percents, settings = families.shares(study), study.conditions.settings
        yield (
            f"A peer solves at least {LEAD_POINTS} points more than {CONTENDER} in "
            f"{len(families.leaders(percents))} of {len(percents)} families. One scene is "
            f"{100 / settings['family_trials']:.3g} points, so a small lead may be chance."
        )
        if absent := [peer for peer in settings["family_peers"] if peer not in percents]:
            yield f"Left out, since they could not run: {', '.join(absent)}."
    if name == "crossover":
        counts = crossover.compared(rows)["outcome"].value_counts()
        cells = "; ".join(f"{outcome}: {count}" for outcome, count in counts.items())
        yield f"Cells by outcome: {cells}. A ratio near 1 may be chance."
    if name == "collisions":
        worst = rows[rows["spacing"] == "worst"]
        high = percent_interval(worst["detected"], worst["pairs"])[2]
        printed, latent = (
            (high < 100 * worst[column]).sum() for column in ("printed_bound", "latent_bound")
        )
        yield (
            f"Of the {len(worst)} points with worst pairs, the whole interval lies below the "
            f"printed bound at {printed}, and below the bound with the latent dimension at "
            f"{latent}. Chance alone puts about 1 point in 40 below a bound that is exact."
        )
    if name == "confidence":
        for kind, column in ((FREE, "found"), (AT_RULE, "found_at_rule")):
            short = rows[percent_interval(rows[column], rows["trials"])[2] < 100 * rows["value"]]
            cases = "; ".join(
                f"{method} on {problem} at {', '.join(f'{value:g}' for value in part['value'])}"
                for (method, problem), part in short.groupby(["method", "problem"], sort=False)
            )
            yield f"Short of the request by the whole interval, {kind}: {cases or 'none'}."
