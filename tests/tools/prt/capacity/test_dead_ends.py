"""Each command that cannot use a network because of a dead end names it."""

import pytest

NODES = """node = [
    { id = "a", berths = 2 },
    { id = "b", y = 200.0, berths = 2 },
    { id = "fork", x = 200.0 },
    { id = "side", y = 400.0 },
    { id = "end", x = 400.0 },
]
"""
SCENARIO = 'duration = 1\nnetwork = "net.toml"\n[[vehicle]]\nid = 1\nposition = 20\nroute = ["fork", "end", "b"]'


@pytest.mark.parametrize(
    ("way", "command"),
    [
        ("fork b", "simulate net.toml --demand demand.csv --vehicles 1"),
        ("fork b", "hil run scenario.toml --device local"),
        ("side fork", "central net.toml --duration 0"),
    ],
)
def test_a_dead_end_is_named(way, command, prt, write):
    ways = ["a fork", "fork end", "b a", "side b", way]
    tracks = ", ".join('{{ from = "{}", to = "{}" }}'.format(*pair.split()) for pair in ways)
    write("net.toml", f"{NODES}track = [{tracks}]")
    write("demand.csv", "origin,destination,trips_per_hour\na,b,10")
    write("scenario.toml", SCENARIO)
    result = prt(*command.split())
    assert result.status == 2
    assert "'end' is a dead end" in result.err
