"""Cases too rare for a seed to give, found by moving a near miss's random draws until it tripped."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.random import default_rng

from ied.core import evaluate
from ied.testset.plant import CaseName, make_case

CASES = tomllib.loads(Path(__file__).with_name("neighbours.toml").read_text())["case"]


class Draws:
    """Stands in for a case's random generator."""

    def __init__(self, numbers):
        self.left = list(reversed(numbers))

    def random(self):
        return self.left.pop()

    def permutation(self, count):
        return np.argsort([self.random() for _ in range(count)])

    def standard_normal(self, *arguments):
        return default_rng(0).standard_normal(*arguments)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["why"])
def test_a_neighbour_of_a_near_miss_restrains(case, monkeypatch):
    draws = Draws(case["draws"])
    monkeypatch.setattr(np.random, "default_rng", lambda _: draws)
    settings, waveforms, _ = make_case(CaseName(case["ranges"], 0, case["kind"], 0))
    assert not draws.left, "the simulator draws otherwise now, so this is another case"
    for voltages in (True, False):
        assert evaluate(settings.with_protection(use_voltages=voltages), waveforms).element is None
