"""The shortest length that the page offers is the one that the service would take."""

import pytest

from advisor.hmi.line import describe_line
from advisor.types.settings import Settings


@pytest.mark.parametrize(
    ("pipeline", "shortest_m"),
    [
        ({"length_m": 1500}, 1),
        ({"length_m": 1500, "lift_m": 6.5}, 7),
        ({"length_m": 1500, "boosters": [{"at_m": 900}]}, 901),
        ({"length_m": 1500, "pressure_span_m": 80, "span_start_m": 40}, 120),
        ({"sections": [{"length_m": 600}, {"length_m": 1}]}, 601),
    ],
)
def test_the_shortest_length(pipeline, shortest_m):
    tables = {"pipeline": {"diameter_m": 0.5, **pipeline}, "soil": {"class": "gravel"}}
    assert describe_line(Settings.model_validate(tables), None)["shortest_m"] == shortest_m
