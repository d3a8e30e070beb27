"""The plots of a run on a network."""

import pytest

from hil.bench import load_scenario, run_scenario
from hil.bench.traffic_plots import traffic_plots


def test_the_diagram_shows_vehicles_that_have_not_reached_the_merge_by_their_branch(write):
    text = """
        duration = 0.2
        network = "merge"
        vehicle = [
            { id = 1, route = ["west", "merge", "east"], position = 480.0 },
            { id = 2, route = ["south", "merge", "east"], position = 460.0 },
        ]
        """
    (_, diagram), _ = traffic_plots(run_scenario(load_scenario(write("s.toml", text))), 1)
    lines, labels = diagram.get_legend_handles_labels()
    starts = {label: line.get_ydata()[0] for line, label in zip(lines, labels, strict=True)}
    assert starts == pytest.approx({"from west": 480 - 500, "from south": 460 - 500})
