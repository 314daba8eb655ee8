"""`lrbench score-log`"""

import json
from pathlib import Path

import click


@click.command("score-log")
@click.argument("log", type=click.Path(path_type=Path))
@click.option(
    "--truth",
    required=True,
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="The folder of a scene's gt.log and gt.info, or a folder of such folders.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with fractions.")
def score_log(log: Path, truth: Path, as_json: bool) -> None:
    """Give the Redwood benchmark's recall and precision of a .log file.

    For the mean over several scenes, LOG is a folder of SCENE.log files, or a path such as
    'logs/{scene}/mine.log'.
    """
    from lrbench.datasets.sources.redwood.logs import score_logs
    from lrbench.datasets.sources.redwood.scoring import mean_score
    from lrbench.report.table import Cell, Table
    from lrbench.report.table_formats import as_text

    scores = score_logs(log, truth)
    mean = mean_score(scores.values())
    if as_json:
        scenes = {scene: score._asdict() for scene, score in scores.items()}
        click.echo(json.dumps({**mean._asdict(), "scenes": scenes}))
        return
    named = [*scores.items(), *([("mean", mean)] if len(scores) > 1 else [])]
    rows = [([name], [Cell(f"{100 * share:.1f}") for share in score]) for name, score in named]
    table = Table(str(log), ["scene"], ["recall (%)", "precision (%)"], rows)
    click.echo(as_text(table), nl=False)
