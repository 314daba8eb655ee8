"""The import paths that a release's docs showed."""

from pkgutil import resolve_name

import pytest

NAMES = (
    "config:load_config",
    "datasets.image_matching:match_images",
    "datasets.instance:Instance",
    "datasets.manifest:Provenance",
    "datasets.preparation:Preparation",
    "datasets.redwood.scoring:curve",
    "datasets.redwood.scoring:score",
    "datasets.store:DatasetStore",
    "methods.registry:all_methods",
)


@pytest.mark.parametrize("name", NAMES)
def test_it_is_still_there(name):
    assert callable(resolve_name(f"lrbench.{name}"))
