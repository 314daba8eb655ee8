"""The `samples` dataset: the 12 instances that come with the authors' code."""

import hashlib
import json
from functools import partial
from pathlib import Path

import numpy as np

from lrbench.datasets.fetching.archives import opened
from lrbench.datasets.fetching.download import Remote, download
from lrbench.datasets.instance import Array, Instance
from lrbench.datasets.manifest import Provenance
from lrbench.datasets.preparation import Preparation
from lrbench.errors import LrbenchError
from lrbench.formats.match_file import parse_matches
from lrbench.formats.text import read_text
from lrbench.messages import progress, say
from lrbench.problems import geometry_of

REPOSITORY, COMMIT = "rlit/LatentRANSAC", "7ff2742c42f27e9cad636ca50a88a6fe796eccb5"
ADDRESS = f"https://raw.githubusercontent.com/{REPOSITORY}/{COMMIT}/data"
MATCH_FILE, MODEL_FILE = "orig_pts.txt", "best_known.json"
SHA256 = {
    ("homography", "zurich_0001_2_5"):
        "4528b44c8c02d1a746f94802bedb04c15b878595ff7cf3759e2adc57fb5023ce",
    ("homography", "zurich_0072_2_4"):
        "046974103328310e406e161ab9e106c2da358b256c2e8db22d93783970177d11",
    ("homography", "zurich_0161_1_5"):
        "6bcc83b0a344ee63e19895eb2b37e6b9fd81b32c2f6e08b103575a118be16a1f",
    ("homography", "zurich_0200_1_4"):
        "a567030828358efc902b3b4d47f4e1135dff13e861282f38b455b7ad9c2d9a6d",
    ("pnp", "OldHospital_180"):
        "63b6871c9d2b6972bb96bba01d87d19cda560c04d6b0bb71f2e994170f01512d",
    ("pnp", "OldHospital_47"):
        "3682f84cb8619b8bd14cac67c7e7d90a83e3354cca7f449d4cfad4caa025d568",
    ("pnp", "Street_1237"):
        "301df65b09fafb80c4904392ddb3357d7d565cd8a82de64962e49f533ed73e55",
    ("pnp", "Street_2535"):
        "0fae72241c31c557f3e4174abeecf18d72f069f9d0a14344e82e8d38d5a76e15",
    ("rigid3d", "livingroom1_12_19"):
        "c3752adb5c00b5c9bbbd38a1ecc4fedee31dc5da136463677b9df9ddb5fbf7ed",
    ("rigid3d", "livingroom2_20_46"):
        "05f5825b801af2b3163b8a784bf396e7186b4aad343029863fb728bd227cb967",
    ("rigid3d", "office1_22_40"):
        "28d17a74b7a7f09fa569495fad783d898a33f03fc0788905ed26bf07474fecfa",
    ("rigid3d", "office1_5_43"):
        "9df3e75c2d5eece170ef14f802a13306d05efa92ee777354c3a2db3cedf2400c",
}  # fmt: skip


def prepare(work: Preparation) -> Provenance:
    if work.options.origin is None:
        return _add_all(work, _download_all(work), {})
    with opened(work.options.origin, work.scratch, names=(MATCH_FILE, MODEL_FILE)) as folder:
        files = _find_all(folder, work.options.origin)
        return _add_all(work, files, _known_models(folder))


def _download_all(work: Preparation) -> dict[tuple[str, str], Path]:
    remedy = f"fetch github.com/{REPOSITORY} and pass its folder or zip file with --from PATH"
    files = {}
    for (problem, name), sha256 in SHA256.items():
        relative = f"{problem}/{name}/{MATCH_FILE}"
        urls = [f"{root.rstrip('/')}/{relative}" for root in work.options.mirrors or [ADDRESS]]
        path = files[problem, name] = work.downloads / "samples" / relative
        remote = Remote(name, urls, f"sha256:{sha256}", remedy, find_fault=partial(_fault, problem))
        download(remote, path, work.options.ignore_checksums)
    return files


def _fault(problem: str, path: Path) -> str | None:
    """The count shows a cut between two rows, and the last line's end a cut within a number."""
    try:
        text = read_text(path)
        source, _ = parse_matches(text, str(path), geometry_of(problem).shape.point_dimension)
    except LrbenchError:
        pass
    else:
        if text.split(maxsplit=1)[0] == str(len(source)) and text.endswith("\n"):
            return None
    return "is not a count followed by that many whole rows of matches"


def _find_all(folder: Path, origin: Path) -> dict[tuple[str, str], Path]:
    found = sorted(folder.resolve().rglob(MATCH_FILE))
    files = {}
    for problem, name in SHA256:
        paths = [path for path in found if path.parent.name == name]
        if len({read_text(path) for path in paths}) > 1:
            raise LrbenchError(f"{origin} holds different copies of {name}; pass a folder with one")
        if paths:
            files[problem, name] = paths[0]
    if not files:
        example = "/".join(next(iter(SHA256)))
        raise LrbenchError(
            f"{origin} holds none of the authors' instances; expected files such as "
            f"{example}/{MATCH_FILE}, at any depth, as in github.com/{REPOSITORY}"
        )
    if missing := [key[1] for key in SHA256 if key not in files]:
        say(f"Not in {origin}, so the dataset is marked partial: {', '.join(missing)}.")
    if others := {path.parent.name for path in found} - {name for _, name in SHA256}:
        say(f"Not among the authors' instances, so left out: {', '.join(sorted(others))}.")
    return files


def _known_models(folder: Path) -> dict[str, list[Array]]:
    """The models of earlier searches. Their counts are not trusted: the search recounts them."""
    sizes = {name: geometry_of(problem).shape.matrix_size for problem, name in SHA256}
    models: dict[str, list[Array]] = {}
    for path in sorted(folder.rglob(MODEL_FILE)):
        try:
            for name, known in json.loads(read_text(path)).items():
                if name in sizes:
                    rows = np.array(known["model"], float).reshape(-1, sizes[name])
                    model = np.eye(sizes[name])
                    model[:3] = rows[:3].reshape(3, sizes[name])  # a pose may lack its last row
                    models.setdefault(name, []).append(model)
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
            raise LrbenchError(
                f'{path} is not of the form {{"INSTANCE": {{"model": MATRIX}}}} ({error}); '
                "mend or remove it"
            ) from None
    return models


def _add_all(
    work: Preparation, files: dict[tuple[str, str], Path], models: dict[str, list[Array]]
) -> Provenance:
    # Everything is read before the first search, so that a bad file stops it at once.
    instances, altered = [], []
    for (problem, name), path in files.items():
        text = read_text(path)
        source, target = parse_matches(text, str(path), geometry_of(problem).shape.point_dimension)
        # Of the text and not the bytes, since git on Windows changes the line ends.
        if hashlib.sha256(text.encode()).hexdigest() != SHA256[problem, name]:
            if not work.options.ignore_checksums:
                raise LrbenchError(
                    f"the checksum of {path} is not that of the authors' file; "
                    "fetch it again, or go on with --ignore-checksums"
                )
            altered.append(name)
        metadata = {"image_size": [640, 480]} if problem == "homography" else {}
        instances.append(Instance(name, problem, source, target, metadata=metadata))
    if altered:
        say(f"Not the authors' files, so the dataset is marked a stand-in: {', '.join(altered)}.")
    for instance in progress(instances, "samples", "instance"):
        work.add(instance, models.get(instance.name, ()))
    return Provenance(
        f"github.com/{REPOSITORY} at {COMMIT[:7]}",
        {"downloaded": work.options.origin is None, "known_models": sorted(models)},
        stand_in=bool(altered),
        partial=len(files) < len(SHA256),
    )
