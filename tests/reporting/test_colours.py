import pytest

from refpoints.reporting import shading, style
from tests.reporting.colour_vision import VISION, closest, seen

SETS = {"palette": style.COLOURS, "risk": style.RISK_COLOURS.values(), "kobe": [*style.KOBE_COLOURS.values(), "white"]}


@pytest.mark.parametrize("vision", VISION)
@pytest.mark.parametrize("name", SETS)
def test_colours_that_appear_together_can_be_told_apart(name, vision):
    difference, *pair = closest(SETS[name], vision)
    assert difference > 14, pair


@pytest.mark.parametrize("vision", VISION)
def test_a_higher_chance_is_darker(vision):
    lightness = [seen(cell, vision)[0] for cell, _ in shading.BANDS.values()]
    assert lightness == sorted(lightness, reverse=True)


def test_the_simulation_confuses_red_with_green():
    assert seen("#ff0000", "normal") == pytest.approx([53.2, 80.1, 67.2], abs=0.1)
    traffic = ["#d62728", "#2ca02c"]
    assert closest(traffic, "normal")[0] > 100
    assert closest(traffic, "deuteranopia")[0] < 14
