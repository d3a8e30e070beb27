import gzip
import itertools
from pathlib import Path

import pytest
import sumolib

from hil.network.layout import load_network
from hil.network.routing import Router
from prt.capacity.sumo_files import read_net

SHARED = Path(__file__).parents[5] / "shared" / "data" / "bad-hersfeld"
PLACES = {"a": (0, 0, 0), "b": (200, 0, 4), "c": (200, 200, 4)}
# A triangle with a second edge from b to c, and a way back from b that may be taken only from c.
EDGES = {"ab": "ab", "bc": "bc", "bc2": "bc", "ca": "ca", "cb": "cb", "ba": "ba", "path": "ac"}
TURNS = ["ab bc", "ab bc2", "bc ca", "bc cb", "bc2 ca", "bc2 cb", "ca ab", "cb ba", "cb bc", "ba ab"]
STOPS = """<additional><vType id="pod"/>
<busStop id="1" name="West &gt; gate" lane="ab_0" startPos="90" endPos="100"/>
<busStop id="North" lane="ca_0" startPos="-107" endPos="-100"/>
<parkingArea id="North_parking" lane="ca_0" startPos="110" endPos="120" roadsideCapacity="4"/>
<parkingArea id="Yard" lane="bc2_0" roadsideCapacity="300"/>
</additional>"""


def net_xml():
    parts = ['<net version="1.9"><edge id=":a_0" function="internal"><lane id=":a_0_0" speed="4" length="8"/></edge>']
    for name, (start, end) in EDGES.items():
        allow, speed = "pedestrian" if name == "path" else "taxi", 30 if name == "bc" else 12
        shape = " ".join("{},{}".format(*PLACES[node]) for node in (start, end))
        lane = f'<lane id="{name}_0" allow="{allow}" speed="{speed}" length="200" shape="{shape}"/>'
        parts.append(f'<edge id="{name}" from="{start}" to="{end}">{lane}</edge>')
    for name, (x, y, z) in PLACES.items():
        parts.append(f'<junction id="{name}" type="priority" x="{x}" y="{y}" z="{z}" incLanes="" intLanes=""/>')
    for before, after in map(str.split, TURNS):
        via = 'via=":a_0_0"' if before == "ca" else ""
        parts.append(f'<connection from="{before}" to="{after}" fromLane="0" toLane="0" {via} dir="s" state="M"/>')
    return "\n".join([*parts, "</net>"])


@pytest.fixture
def run_import(prt, tmp_path):
    def run(*flags, net=None, stops=STOPS):
        (tmp_path / "town.net.xml").write_bytes(net or net_xml().encode())
        (tmp_path / "stops.xml").write_text(stops)
        return prt("network", "import", "town.net.xml", "--stops", "stops.xml", *flags)

    return run


def test_stops_become_stations_and_depots_and_each_loss_is_told(run_import, tmp_path):
    result = run_import("--json", net=gzip.compress(net_xml().encode())).json
    stations = load_network(tmp_path / "town.toml").stations
    assert {name: (len(item.berths), item.node.depot) for name, item in stations.items()} == {
        "West _ gate": (3, False),
        "North": (4, False),
        "Yard": (100, True),
    }
    notes = "\n".join(result["notes"])
    for words in ("left out (1): path", "1 vType", "North_parking with North", "100 berths (1): Yard", "20 m/s (1)"):
        assert words in notes
    assert result["faults"] == []


def test_lengths_gradients_and_the_speed_across_a_junction_are_kept(run_import, tmp_path):
    run_import()
    network = load_network(tmp_path / "town.toml")
    before, through, after = network.route(["c", "North", "a"])
    assert before.length + through.length + after.length == pytest.approx(200 + 8)
    assert before.length + through.length / 2 == pytest.approx(96.5)
    assert [(item.end - item.start, item.speed) for item in after.restrictions] == [(8, 4)]
    assert network.links["a", "West _ gate"].gradient == 2


def test_a_forbidden_turn_stays_forbidden(run_import, tmp_path):
    run_import()
    network = load_network(tmp_path / "town.toml")
    route = Router(network).route(network.stations["West _ gate"].siding, "West _ gate")
    assert any(track.name.endswith(">c") for track in route)


def test_an_import_replaces_no_file_unasked(run_import, tmp_path):
    (tmp_path / "town.toml").write_text("mine")
    assert "town.toml: exists already" in run_import().err
    assert (tmp_path / "town.toml").read_text() == "mine"


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"net": net_xml()[:900].encode()}, "town.net.xml: is not valid XML"),
        ({"net": STOPS.encode()}, "town.net.xml: holds no SUMO edges"),
        ({"net": net_xml().replace('length="200"', 'length="nan"').encode()}, "lane 'ab_0': its length and speed"),
        ({"net": net_xml().replace('to="bc2"', 'to="lost"').encode()}, "is no whole SUMO network, at 'lost'"),
        ({"stops": STOPS.replace("ab_0", "ab_9")}, "stops.xml: busStop '1': unknown lane 'ab_9'. Did you mean 'ab_0'?"),
        ({"stops": STOPS.replace('"90"', '"x"')}, "stops.xml: busStop '1': a position or a capacity is not a number"),
        ({"stops": "<a>" + '<busStop lane="ab_0"/>' * 10_001 + "</a>"}, "passes the limit of 10,000 stops"),
        ({"stops": "<additional/>"}, "stops.xml: holds no busStop"),
    ],
)
def test_a_broken_file_is_named_and_nothing_is_written(run_import, tmp_path, files, words):
    result = run_import(**files)
    assert result.status == 2
    assert words in result.err
    assert not (tmp_path / "town.toml").exists()


@pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared/data/bad-hersfeld beside the checkout")
def test_bad_hersfeld_imports_with_sumos_own_distances_and_plans_and_simulates(prt, tmp_path):
    prt("network", "import", SHARED / "prt.net.xml", "--stops", SHARED / "prt_stops.add.xml", "--out", "town.toml")
    assert prt("network", "check", "town.toml").status == 0
    plan = prt("capacity", "network", "town.toml", "--demand", SHARED / "odm.csv", "--json").json
    assert (plan["feasible"], plan["trips_per_hour"]) == (True, 490)
    # Pnord sends 160 and gets 80, and Hospital sends 120 and gets 90.
    assert sum(run["vehicles_per_hour"] for run in plan["empties"]) == 110

    run = prt(
        "simulate", "town.toml", "--demand", SHARED / "odm.csv", "--vehicles", 4, "--duration", 360, "--json"
    ).json
    assert run["passed"]
    assert run["trips_completed"] > 0

    network = load_network(tmp_path / "town.toml")
    router, net = Router(network), sumolib.net.readNet(str(SHARED / "prt.net.xml"), withInternal=True)
    for origin, destination in itertools.permutations(["Hotel", "Hospital", "Station", "Pnord"], 2):
        route = router.route(network.stations[origin].siding, destination)
        ours = sum(track.length for track in route[:-1]) + network.stations[destination].through.length
        _, theirs = net.getShortestPath(net.getEdge(origin), net.getEdge(destination), fromPos=0, toPos=0)
        assert ours == pytest.approx(theirs, rel=0.01)


@pytest.mark.parametrize("encoding", ["EUC-KR", "UTF-16"])
def test_a_file_is_read_in_the_encoding_that_it_declares(encoding, tmp_path):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + net_xml().replace('"a"', '"시청"')
    (tmp_path / "town.net.xml").write_bytes(text.encode(encoding))
    assert read_net(tmp_path / "town.net.xml").getEdge("ab").getFromNode().getID() == "시청"


def test_a_code_page_that_is_not_declared_is_named_as_the_cause(run_import):
    result = run_import(net=net_xml().replace('"a"', '"Café"').encode("cp1252"))
    assert (result.status, "is not XML text in UTF-8" in result.err) == (2, True)
