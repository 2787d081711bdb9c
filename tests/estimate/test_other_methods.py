"""The radius and verdict that the published methods are given."""

import numpy as np
import pytest

import pyharm
from benchmarks.estimators.families import FAMILIES
from benchmarks.estimators.score import score
from pyharm._methods import fit

OTHERS = pyharm.METHODS[1:]


@pytest.mark.parametrize("method", OTHERS)
def test_the_radius_allows_for_bias(method):
    result = score("strong background", 15, method)
    assert result.inside.mean() > 0.85
    assert result.misled == 0


@pytest.mark.parametrize("method", OTHERS)
def test_an_idle_customer_is_rejected(method):
    case = FAMILIES["idle customer"](np.random.default_rng(0))
    found = pyharm.estimate(case.v, case.i, method)
    assert (found.verdict, found.cause, found.method) == ("rejected", "customer_idle", method)


def test_a_biased_method_is_said_to_disagree():
    result = score("heavy meter noise", 10, "covariance")
    assert not result.reliable[result.error > 15].any()
    assert result.causes.count("methods_disagree") >= 5


def test_the_value_is_the_method_s_own_with_its_options(feeder):
    v, i = feeder()
    found = pyharm.estimate(v, i, "regression", form="binary")
    assert found.z_utility == fit(v, i, "regression", form="binary").z_utility
    assert found.z_utility != pyharm.estimate(v, i, "regression").z_utility
    assert found.verdict == "reliable"


def test_a_method_s_own_objection_stands(feeder):
    found = pyharm.estimate(*feeder(), "rica", max_cv=1e-6, replicates=20)
    assert (found.verdict, found.cause) == ("rejected", "no_fit")
    assert "bootstrap" in found.reason
    assert found.details["cv"] > 1e-6
