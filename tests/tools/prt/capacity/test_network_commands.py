def test_the_grid_has_no_faults(prt):
    result = prt("network", "check", "grid", "--json")
    assert (result.status, result.json["stations"], result.json["findings"]) == (0, 40, [])


def test_every_dead_end_and_every_station_that_is_cut_off_is_listed_at_once(prt, write_network):
    links = ["A B", "B C", "C A", "source In", "In A", "B Out", "Out end", "C p", "p q", "q p"]
    path = write_network(links, dict.fromkeys(["Alone", "In", "A", "B", "C", "Out"], 2))
    result = prt("network", "check", path, "--json")
    assert {(item["node"], item["kind"], item["fault"]) for item in result.json["findings"]} == {
        ("Alone", "unreachable", True),
        ("Alone", "no way out", True),
        ("In", "unreachable", True),
        ("Out", "no way out", True),
        ("end", "dead end", True),
        ("p", "no way out", True),
        ("q", "no way out", True),
        ("source", "unused", False),
    }
    assert result.status == 2
    assert "network.toml: node[2]: station 'In' cannot be reached from 'A'" in result.err


def test_the_open_end_of_a_network_without_stations_is_listed_and_is_no_fault(prt, write_network):
    result = prt("network", "check", write_network(["west merge", "south merge", "merge east"], {}))
    assert result.status == 0
    assert "'east' is a dead end" in result.out


def test_a_layout_that_cannot_be_run_fails_the_check(prt, write_network):
    path = write_network(["A B", "B A"], {"A": 1, "B": 1})
    path.write_text(path.read_text().replace("1000", "0.5"))
    assert "too short" in prt("network", "check", path).err


def test_a_drawing_is_not_written_under_the_name_of_another_format(prt):
    assert "would hold SVG" in prt("network", "draw", "grid", "--out", "grid.png").err


def test_a_drawing_replaces_no_file_unasked(prt, tmp_path):
    (tmp_path / "grid.svg").write_text("mine")
    assert prt("network", "draw", "grid").status == 2
    assert (tmp_path / "grid.svg").read_text() == "mine"
    assert prt("network", "draw", "grid", "--force").status == 0
    assert (tmp_path / "grid.svg").read_text().count("<polyline") == 80 + 2 * 40
