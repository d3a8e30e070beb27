from hil.network.file import NetworkFile, read_network
from hil.network.layout import load_network
from hil.network.writer import network_text


def test_a_written_network_reads_back_the_same(tmp_path):
    name = '서울 "역" \\ #1'
    station = {"id": name, "y": -1 / 3, "berths": 3, "length": 45.0, "depot": True, "chargers": False, "queue": 0}
    slow = [{"start": 1.0, "end": 2.5, "speed": 3.0}]
    tracks = [{"from": name, "to": "b", "gradient": -2.0, "restrictions": slow}, {"from": "b", "to": name, "radius": 9}]
    odd = NetworkFile.model_validate({"name": "two\nlines", "node": [station, {"id": "b", "x": 1e3}], "track": tracks})
    for file in (odd, load_network("grid").file):
        (tmp_path / "network.toml").write_text(network_text(file), encoding="utf-8")
        assert read_network(tmp_path / "network.toml").model_dump() == file.model_dump()
