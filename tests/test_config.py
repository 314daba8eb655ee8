from dataclasses import fields
from inspect import signature

import pytest

from lrbench.config import library_config, load_config, packaged
from lrbench.config.sections import SECTIONS
from lrbench.errors import LrbenchError
from lrbench.estimation.settings import Settings
from lrbench.problems import BUILT_IN, calibrated_name
from tests.estimation.scenes import EVERY_ESTIMATOR


@pytest.fixture
def config(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / "mine.toml"
        path.write_bytes(text.encode(encoding))
        return load_config(path)

    return load


def test_packaged_settings_are_the_authors():
    config = load_config()
    homography, rigid = config.settings("homography", "lr"), config.settings("rigid3d", "lr")
    assert config.threshold("homography") * homography.tolerance_ratio == 70
    assert config.threshold("rigid3d") * rigid.tolerance_ratio == pytest.approx(0.32)
    assert (rigid.confidence, rigid.max_samples, rigid.grids) == (0.99, 5_000_000, 4)
    assert not config.overrides_threshold("pnp")


@pytest.mark.parametrize("problem", BUILT_IN)
def test_the_librarys_unchecked_settings_pass_the_checks(problem):
    checked = load_config(packaged("library.toml"))
    for method in library_config().methods:
        assert library_config().settings(problem, method) == checked.settings(problem, method)


@pytest.mark.parametrize("problem", BUILT_IN)
def test_the_apis_sample_limit_is_the_suites(problem):
    limit = signature(EVERY_ESTIMATOR[calibrated_name(problem)]).parameters["max_samples"].default
    assert limit == load_config().settings(problem, "lr-plus").max_samples


def test_the_narrowest_layer_wins(config):
    layered = config(
        "[estimator]\ngrids = 5\n[problems.pnp]\ngrids = 6\n"
        "[methods.lr]\ngrids = 7\n[methods.lr.pnp]\ngrids = 8\n"
    )
    cases = [("rigid3d", "sprt"), ("pnp", "sprt"), ("rigid3d", "lr"), ("pnp", "lr")]
    assert [layered.settings(*case).grids for case in cases] == [5, 6, 7, 8]


def test_a_users_general_setting_beats_a_packaged_problem_but_not_a_variant(config):
    layered = config("[estimator]\nmax_shared = 0\nsprt_epsilon = 0.2\n")
    assert layered.settings("pnp", "lr").max_shared == 0
    assert layered.settings("pnp", "sprt").sprt_epsilon == 0.2
    assert layered.settings("pnp", "sprt-tuned").sprt_epsilon == 0.01


def test_a_variant_inherits_from_its_base(config):
    layered = config('[methods.mine]\nbase = "sprt-tuned"\nsprt_delta = 0.003\n')
    settings = layered.settings("pnp", "mine")
    assert layered.base("mine") == "sprt"
    assert (settings.sprt_epsilon, settings.sprt_delta) == (0.01, 0.003)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(config, encoding):
    layered = config("# café\r\n[problems.pnp]\r\nthreshold = 0.02\r\n", encoding)
    assert layered.threshold("pnp") == 0.02
    assert layered.overrides_threshold("pnp")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[estimator]\nconfidance = 0.9", "did you mean 'confidence'"),
        ("[estimater]\ngrids = 2", "did you mean 'estimator'"),
        ("[problems.rigid]\nthreshold = 1", "did you mean 'rigid3d'"),
        ("[methods.lr.pnp]\ngrid = 2", "did you mean 'grids'"),
        ("[methods.ransak]\ngrids = 2", "did you mean 'ransac'"),
        ("grids = 2", r"belongs in \[estimator\]"),
        ("[estimator]\nthreshold = 2", r"belongs in \[problems"),
        ("estimator = 2", "must be a table"),
        ("[estimator]\nconfidence = 1.5", "confidence must be"),
        ("[problems.pnp]\nthreshold = nan", "positive, finite"),
        ("[run]\ntrials = true", "whole number"),
        ("[synthetic]\ninlier_rates = [5, 10]", "inlier_rates"),
        ("[synthetic]\ninlier_rates = [[0.1]]", "inlier_rates"),
        ('[methods.a]\nbase = "b"\n[methods.b]\nbase = "a"', "based on itself"),
        ('[methods.lr]\nbase = "sprt"', "cannot have a base"),
        ('[methods."../x"]\nbase = "lr"', "cannot name a method"),
        ("[estimator]\ntreshold = 2", r"'threshold' belongs in \[problems"),
        ("[pnp]\nthreshold = 2", r"as \[problems.NAME"),
        ("seed = 1", r"belongs in .*\[run\] or \[synthetic\]"),
        ('[methods.a]\nbase = "LR"', r"base 'LR' in \[methods.a\]; did you mean 'lr'"),
        ("[estimator]\ngrids =\u00a02", r"line 2.*'grids =\\xa02'"),
        ("[estimator]\nconfidence = 0,9\n", "line 2.*'confidence = 0,9'"),
        ("[estimator", "not valid TOML"),
    ],
)
def test_mistakes_are_named(config, text, message):
    with pytest.raises(LrbenchError, match=rf"mine\.toml.*{message}"):
        config(text)


KEYS = [("estimator", field.name) for field in fields(Settings)]
KEYS += [(table, key) for table, rules in SECTIONS.items() for key in rules]


def test_every_misspelt_key_is_put_right(config):
    for table, key in KEYS:
        with pytest.raises(LrbenchError, match=f"did you mean '{key}'"):
            config(f"[{table}]\n{key[0]}{key} = 1")


def test_no_key_takes_a_value_of_a_wrong_kind(config):
    for table, key in KEYS:
        for value in ("nan", "[[{}]]", "1979-05-27"):
            with pytest.raises(LrbenchError, match=key):
                config(f"[{table}]\n{key} = {value}")
