"""Accuracy against the truth, on made-up trials."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import trapezoid

from lrbench.report.races import figures
from lrbench.report.races.duel import time_to_reach
from lrbench.report.section import Figure
from lrbench.trials.database import open_for_writing
from tests.report.made_up import add_threshold, read_table, store_trials, trial

pytestmark = pytest.mark.usefixtures("undrawn")


def pose(ms, degrees, inliers=500, metres=0.0):
    errors = dict.fromkeys(("rotation_error_deg", "pose_error_deg"), degrees)
    return trial(ms, inliers, position_error=metres, **errors)


def test_the_auc_is_the_area_under_the_recall_curve(lrbench):
    errors = np.random.default_rng(0).lognormal(0, 2, 40)
    rows = [*(pose(1, error) for error in errors), trial(1, 0, "no_model")]
    trials = {("lr", str(i)): [row] for i, row in enumerate(rows)}
    store_trials(trials, {name: 500 for _, name in trials}, problem="pnp")
    lrbench("report")
    (row,) = read_table("made-pnp-accuracy")
    for limit, column in ((0.1, "AUC@0.1°"), (1, "AUC@1° (%)"), (5, "AUC@5°"), (20, "AUC@20°")):
        steps = np.linspace(0, limit, 20_001)
        recall = (errors[:, None] <= steps).sum(axis=0) / 41
        assert float(row[column]) == pytest.approx(100 * trapezoid(recall, steps) / limit, abs=0.01)
    assert float(row["failed (%)"]) == pytest.approx(100 * (1 + (errors >= 5).sum()) / 41)


def test_a_wrong_pose_with_the_most_inliers_wins_nothing(lrbench):
    trials = {("lr", "a"): [pose(2, 78, inliers=500)], ("poselib", "a"): [pose(3, 0.1, 400)]}
    store_trials(trials, {"a": 500}, problem="pnp")
    printed = lrbench("report", "--all").stdout
    best = {row["best"]: row["method"] for row in read_table("overview-best")}
    assert best == {"most accurate": "poselib", "fastest": "lr"}
    assert "100.00" in printed and "100.00*" not in printed


def test_the_speed_up_is_at_equal_accuracy(lrbench):
    """At its larger budget the peer takes 50 times as long, but it is as good much sooner."""
    points = {"lr-plus@10": (1, 0.69), "lr-plus@100": (4, 0.29)}
    points |= {"poselib@10": (2, 0.7), "poselib@100": (200, 0.0)}
    trials = {(m, name): [pose(*point)] for m, point in points.items() for name in "abc"}
    store_trials(trials, dict.fromkeys("abc", 500), problem="pnp")
    lrbench("report")
    (row,) = read_table("made-pnp-speed-up")
    ours, theirs = 4 ** (39 / 40), 2 * 100 ** (40 / 70)  # to 70, a point below our best
    assert float(row["AUC@1° compared (%)"]) == pytest.approx(70)
    for column in ("speed-up", "speed-up, low", "speed-up, high"):
        assert float(row[column]) == pytest.approx(theirs / ours)
    assert float(row["lead at best (points)"]) == pytest.approx(-29)
    assert float(read_table("made-pnp-rivals")[0]["geometric mean"]) == pytest.approx(50)


@pytest.mark.parametrize(("level", "ms"), [(5, 1), (30, 10), (50, 80), (55, 80), (70, np.inf)])
def test_the_time_to_a_level_is_the_least_on_the_curve(level, ms):
    curve = np.array([1, 100, 80, 90.0]), np.array([10, 50, 55, 40.0])
    assert time_to_reach(*curve, np.array(level)) == pytest.approx(ms)


def test_recall_stands_beside_the_published_figures(lrbench):
    rows = [pose(1, 14, metres=0.29), pose(1, 16), pose(1, 1, metres=0.31), trial(1, 0, "no_model")]
    trials = {("lr", str(i)): [row] for i, row in enumerate(rows)}
    metadata = {str(i): {"scene": "ab"[i > 0], "pair": [0, i]} for i in range(4)}
    about = {"metadata": metadata, "settings": {"benchmark": "3DMatch"}, "stand_in": True}
    store_trials(trials, dict.fromkeys(metadata, 500), problem="rigid3d", **about)
    printed = lrbench("report", "--all").stdout
    recalls = {r["method"]: float(r["recall (%)"]) for r in read_table("made-rigid3d-published")}
    assert (recalls["lr"], recalls["SC2-PCR++"]) == (25, 87.18)
    assert [float(row["lr"]) for row in read_table("made-rigid3d-scenes")] == [100, 0]
    assert "all 1,623 pairs of 3DMatch and ours on 4" in printed and "thinned" in printed


def test_without_the_papers_rivals_the_races_come_first_and_the_claims_are_folded(lrbench):
    trials = {("lr", "a"): [pose(1, 0.1)], ("poselib", "a"): [pose(1, 0.15)]}
    store_trials(trials, {"a": 500}, problem="pnp")
    printed = lrbench("report").stdout
    opening, _, rest = Path("results/report/index.html").read_text("utf-8").partition('id="claims"')
    assert "most accurate" in opening and "not measured" not in opening
    assert rest.index("<details>") < rest.index("<table")
    assert printed.startswith("In 1 race against other libraries, lr is more accurate than the")
    assert len(printed.splitlines()) < 20


def test_a_race_that_we_lose_is_among_the_findings(lrbench):
    trials = {("lr-plus", "a"): [pose(1, 0.5)], ("poselib-ranked", "a"): [pose(1, 0.2)]}
    store_trials(trials | {("poselib", "a"): [pose(1, 0.9)]}, {"a": 500}, problem="pnp")
    findings = " ".join(lrbench("report").stdout.split())
    assert "less accurate in 1: made, pnp, by 30.0 points." in findings


def test_a_plot_has_each_librarys_best_variant_and_another_has_the_rest(lrbench, monkeypatch):
    degrees = {"lr": 0.5, "lr-plus": 0.1, "lr-plus-matches": 0.2, "my-a": 0.3, "my-b": 0.4}
    degrees |= {"poselib": 0.4, "poselib-ranked": 0.3, "poselib-wide": 0.6}
    trials = {(method, "a"): [pose(1, error)] for method, error in degrees.items()}
    store_trials(trials, {"a": 500}, problem="pnp")
    drawn = []

    def note_curves(canvas, *_, **__):
        drawn.append([axes.get_legend_handles_labels()[1] for axes in canvas.axes])
        return Figure("", {"png": b""})

    monkeypatch.setattr(figures, "render", note_curves)
    lrbench("report")
    overview, best, variants = drawn
    assert overview == [["lr", "lr-plus", "my-a", "my-b", "poselib"]]
    assert best[0] == ["lr", "lr-plus", "my-a", "my-b", "poselib-ranked"]
    assert variants == [
        ["lr-plus", "lr-plus-matches"],
        ["poselib", "poselib-ranked", "poselib-wide"],
    ]


def test_tables_are_printed_by_name(lrbench):
    store_trials({("lr", "a"): [pose(1, 0.1)]}, {"a": 500}, problem="pnp")
    printed = lrbench("report", "--table", "stages", "--table", "claims-rules").stdout
    assert "by stage" in printed and "The rule behind" in printed and "AUC" not in printed
    assert "no table 'acuracy'" in lrbench("report", "--table", "acuracy", status=1).stderr


def test_each_method_is_labelled_with_what_it_was_given_and_meets_its_like(lrbench):
    times = {"lr-plus": 1, "lr-plus-matches": 2, "gcransac-ranked": 4, "open3d": 20, "fgr": 30}
    trials = {(f"{m}@{n}", "a"): [pose(n * ms, 1)] for m, ms in times.items() for n in (1, 10)}
    about = {"metadata": {"a": {"scene": "mine", "pair": [0, 1]}}, "scores": True}
    given = {"lr-plus": ["scores", "clouds", "viewpoints"]}
    store_trials(trials, {"a": 500}, problem="rigid3d", given=given, **about)
    assert "gcransac-ranked: scores" in lrbench("report", "--all").stdout
    assert {row["method"]: row["given"] for row in read_table("made-rigid3d-accuracy")} == {
        "lr-plus": "scores, clouds",
        "lr-plus-matches": "matches alone",
        "gcransac-ranked": "scores",
        "open3d": "clouds",
        "fgr": "features, clouds",
    }
    nearest = [
        (r["ours"], r["peer"], float(r["speed-up"])) for r in read_table("overview-speed-up")
    ]
    assert nearest == [
        ("lr-plus", "gcransac-ranked", pytest.approx(4)),
        ("lr-plus-matches", "open3d", pytest.approx(10)),
    ]
    met = {(row["ours"], row["against"]) for row in read_table("made-rigid3d-speed-up")}
    assert ("lr-plus-matches", "gcransac-ranked") in met


def test_a_refused_pose_counts_toward_recall_and_the_verdicts_are_scored(lrbench):
    verdicts = [(1, "true"), (1, "true"), (1, "false"), (1, "false"), (90, "true")]
    rows = [pose(1, error) | {"extra": f'{{"accepted": {said}}}'} for error, said in verdicts]
    trials = {("lr-plus", str(i)): [row] for i, row in enumerate(rows)}
    metadata = {name: {"scene": "a", "pair": [0, 1]} for _, name in trials}
    trials |= {("pycolmap", name): [pose(1, 1)] for name in metadata}
    store_trials(
        trials, dict.fromkeys(metadata, 500), "made", "3dmatch", "rigid3d", metadata=metadata
    )
    lrbench("report")
    assert float(read_table("made-rigid3d-accuracy")[0]["recall (%)"]) == 80
    ((method, *shares),) = (row.values() for row in read_table("made-rigid3d-acceptance"))
    assert method == "lr-plus" and list(map(float, shares)) == pytest.approx([60, 200 / 3, 50])


def test_pairs_without_cameras_race_apart_by_their_validation_points(lrbench):
    def posed(degrees):
        angles = ("rotation_error_deg", "pose_error_deg")
        errors = {"direction_error_deg": degrees, "epipolar_error_px": 0.5}
        return trial(1, 500, **dict.fromkeys(angles, degrees), extra=json.dumps({"errors": errors}))

    def validated(px):
        return trial(3, 500, extra=json.dumps({"errors": {"epipolar_error_px": px}}))

    rows = {"a": posed(1), "b": posed(3), "c": validated(1), "d": validated(2), "e": validated(3)}
    trials = {("lr", name): [row] for name, row in rows.items()}
    cameras = {name: {"cameras": []} for name in "ab"}
    store_trials(trials, dict.fromkeys(rows, 500), problem="fundamental", metadata=cameras)
    lrbench("report")
    (pixels,), (poses,) = (read_table(f"made-fundamental{n}-accuracy") for n in ("", "-2"))
    assert float(poses["AUC@10° (%)"]) == pytest.approx(80)
    assert float(poses["runtime, mean (ms)"]) == pytest.approx(1)
    assert float(pixels["AUC@5 px (%)"]) == pytest.approx(60)
    assert float(pixels["error, median (px)"]) == 2
    summary = {row["measure"]: row["all"] for row in read_table("made-fundamental-summary")}
    assert float(summary["rotation error, median (deg)"]) == 1


def test_each_method_is_compared_at_its_best_threshold(lrbench):
    """The peer is the better at 1, and we are at 4, by more."""
    errors = {"lr-plus": {1: 0.5, 4: 0.1}, "poselib": {1: 0.2, 4: 0.6}}
    budgets = {10: 1, 100: 2}
    trials = {
        (f"{m}@{b}", name): [pose(ms, errors[m][1])]
        for m in errors
        for b, ms in budgets.items()
        for name in "abc"
    }
    store_trials(trials, dict.fromkeys("abc", 500), problem="pnp", threshold=1)
    add_threshold(4, lambda method: pose(1, errors[method][4]))
    lrbench("report")
    (row,) = read_table("made-pnp-speed-up")
    assert (row["ours"], row["against"]) == ("lr-plus (4 rad)", "poselib (1 rad)")
    assert float(row["lead at best (points)"]) == pytest.approx(10)
    assert "Accuracy against the threshold" in Path("results/report/index.html").read_text("utf-8")


def test_a_threshold_with_a_smaller_budget_is_not_drawn_beside_the_others(lrbench, monkeypatch):
    methods = "lr-plus@10", "lr-plus@100", "poselib@10", "poselib@100"
    trials = {(method, "a"): [pose(1, 0.1)] for method in methods}
    store_trials(trials, {"a": 500}, problem="pnp", threshold=1)
    add_threshold(4, lambda _: pose(1, 0.5))
    with open_for_writing(Path("results")) as database:  # PoseLib's 100 samples at 4
        database.execute("DELETE FROM trials WHERE series = (SELECT max(id) FROM series)")
    drawn = {}

    def note_lines(canvas, caption, folded_as=""):
        if "against the threshold" in caption:
            drawn.update({line.get_label(): [*line.get_xdata()] for line in canvas.axes[0].lines})
        return Figure(caption, {"png": b""})

    monkeypatch.setattr(figures, "render", note_lines)
    lrbench("report")
    assert drawn == {"lr-plus": [1, 4], "poselib": [1]}
