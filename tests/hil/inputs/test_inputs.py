"""TOML as people type and save it, and paths that lead to no usable file."""

import os
from pathlib import Path

import pytest

from hil import InputError
from hil.bench import load_scenario, replay
from hil.bench.stage import check_start
from hil.demand.file import load_demand
from hil.inputs.tables import read_toml, suggest
from hil.link import sniffer
from hil.link.keys import read_key
from hil.network.layout import load_network
from hil.simulation.setup_file import read_setup
from hil.vehicles.vehicle_file import load_vehicle
from prt.capacity.sumo_files import read_net

TEXT = '# The line\nname = "Café # 1"\n[model]\nlength = 2.5\nreal = true\n'
TABLES = {"name": "Café # 1", "model": {"length": 2.5, "real": True}}
READERS = {
    "scenario": (load_scenario, 4_000_000, "4 MB"),
    "network": (load_network, 4_000_000, "4 MB"),
    "key": (read_key, 4_000_000, "4 MB"),
    "demand": (lambda path: load_demand(path, ["a", "b"]), 32_000_000, "32 MB"),
    "sumo": (read_net, 50_000_000, "50 MB"),
    "log": (lambda path: list(sniffer.Sniffer().read_file(path)), 10**9, "1 GB"),
    "recording": (lambda path: list(replay.Recording(path).steps()), 10**10, "10 GB"),
}


@pytest.fixture
def read(tmp_path):
    def from_bytes(data, reader=read_toml):
        (tmp_path / "file.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
        return reader(tmp_path / "file.toml")

    return from_bytes


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode_is_read_with_or_without_its_mark_and_with_any_line_end(encoding, read):
    for text in (TEXT, f"\ufeff{TEXT}", f"{TEXT}\x1a", TEXT.replace("\n", "\r"), TEXT.replace("\n", "\u2028")):
        assert read(text.encode(encoding)) == TABLES


@pytest.mark.parametrize(("words", "encoding"), [("l'été", "cp1252"), ("똠방 역", "cp949"), ("表", "cp932")])
def test_a_code_page_is_accepted_in_comments_and_nowhere_else(words, encoding, read):
    assert read(f"# {words}\na = 1 # {words}\nb = 2".encode(encoding)) == {"a": 1, "b": 2}
    with pytest.raises(InputError, match="line 2: is not text in UTF-8"):
        read(f'# {words}\na = "# {words}"'.encode(encoding))


def test_a_name_in_a_code_page_is_not_taken_for_utf_8_by_chance(read):
    with pytest.raises(InputError, match="is not text in UTF-8"):
        read('# 역\nname = "치"'.encode("cp949"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("a = \u201csecret\u201d", "curly quotes"),
        ('a = "secret\u201d', "curly quotes"),
        ('a = "secret', "never closed"),
        ('a\xa0= "secret"', r"Column 2 holds U\+00A0 \(no-break space\)"),
        ("a = \u22125", "minus sign"),
        ("a = 2,5 # \u201cwhy\u201d", "decimal point, and with no comma"),
        ("a = True", "small letters"),
        ("a: 5", "in place of the colon"),
        ("a = 5;", "semicolon"),
        ("// secret", "comment with #"),
        (r'a = "C:\Users\secret.toml"', "/ in place of each backslash"),
        (r'a = "data\secret.toml"', "/ in place of each backslash"),
        ("first = 2", "given twice"),
        ("```", "Markdown"),
        (r"{\rtf1 secret}", "rich text"),
        ('{"a": "secret"}', "JSON"),
        ("a = 5 km/h", "no unit"),
        ("a = .07", "a digit on each side"),
        ("a = [1.0, 2.]", "a digit on each side"),
        ("a = 06", "zero in front"),
        ("a = 20%", "0.2 for 20%"),
        ("a = 3*120", "Work it out"),
        ("a = 0.5, 1.5", "list as"),
        ("a = [0.5; 1.5]", "list as"),
        ("a = [0.5 1.5]", "list as"),
        ("a." * 100_000 + "a = 1", "more than 32 parts"),
        ("a = 0x" + "f" * 9999, "more than 200 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_a_slip_is_named_with_its_line_which_is_not_quoted(line, cause, read):
    with pytest.raises(InputError, match=f"file.toml: .*line 2.*{cause}") as raised:
        read(f"first = 1\n{line}\nlast = 1\n")
    assert "secret" not in str(raised.value)


def test_the_limits_on_keys_do_not_bind_text_and_comments(read):
    long = "." * 50 + "x" * 300
    assert read(f'# {long}\na = \'{long}\'\nb = """\n"{long}"""') == {"a": long, "b": f'"{long}'}


@pytest.mark.parametrize(
    ("text", "reader", "complaint"),
    [
        (" \n", read_setup, "is empty"),
        ('version = "2"', read_setup, "version: '2' is no format's number"),
        ("version = true", read_setup, "version: True is no format's number"),
        ('[operations]\npolicy = "NEAREST"', read_setup, "must be 'anticipate' or 'nearest'"),
        ('[operations]\nventilate_ppm = "900"', read_setup, "not a whole number.*without quotes"),
        ('version = 2\nboard = "pico"', read_setup, "is a vehicle's file.*central-setup.toml"),
        ('version = 2\nboard = "pico"', load_network, "is a vehicle's file"),
        ('version = 2\n[[node]]\nid = "a"', load_scenario, "is a network file"),
        ('[[node]]\nid = "a"', lambda path: load_vehicle(path, None), "is a network file"),
        ("[link]\nbrake_delay = 0.1", read_setup, r"link.brake_delay: unknown key. It belongs under \[model\]"),
        ("[link]\nboarding_time = 5", read_setup, "It belongs at the top of the file"),
        ("DURATION = 5", load_scenario, "DURATION: unknown key. Did you mean 'duration'"),
        ('KEY = "00"', read_key, "KEY: unknown key. Did you mean 'key'"),
        ("boarding_time = " + ("{" + "a." * 30 + "a = ") * 60 + "1" + "}" * 60, read_setup, "is not a number"),
    ],
    ids=lambda item: str(item)[:20],
)
def test_the_first_complaint_names_the_cause(text, reader, complaint, read):
    with pytest.raises(InputError, match=f"^.*file.toml: .*{complaint}"):
        read(text, reader)


def test_an_ending_that_an_editor_added_is_pointed_out(write, tmp_path):
    write("setup.toml.txt", "version = 1")
    with pytest.raises(InputError, match=r"There is a setup\.toml\.txt"):
        read_setup(tmp_path / "setup.toml")


def test_a_name_that_only_looks_the_same_is_told_apart():
    assert "another character" in suggest("Cafe\u0301 Royal", ["Café Royal"])


@pytest.mark.skipif(os.name == "nt", reason="there a backslash parts folders")
@pytest.mark.parametrize("path", [r'"nets\town.toml"', r"'nets\town.toml'", r'"nets\u0000.toml"'])
def test_a_windows_path_to_a_network_is_named_as_the_cause(path, read):
    with pytest.raises(InputError, match="/ in place of each backslash"):
        check_start(read(f"duration = 1\nnetwork = {path}\n[[vehicle]]\nid = 1\nposition = 5", load_scenario))


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files and /dev")
@pytest.mark.parametrize("kind", READERS)
def test_what_is_too_large_or_no_file_is_refused_unread(kind, tmp_path):
    reader, most, limit = READERS[kind]
    with (tmp_path / "large.bin").open("wb") as file:
        file.truncate(most + 1)
    (tmp_path / "folder" / "recording.mcap").mkdir(parents=True)
    for path, complaint in (
        (tmp_path / "large.bin", f"larger than the limit of {limit}"),
        (tmp_path / "folder", "is a folder"),
        (Path("/dev/zero"), "is a device"),
        (tmp_path / ("x" * 300), "no file|no such key file|cannot be read"),
    ):
        with pytest.raises(InputError, match=complaint):
            reader(path)
    (tmp_path / "large.bin").unlink()


@pytest.mark.skipif(os.name == "nt", reason="needs /dev/fd")
def test_a_file_may_come_through_a_pipe():
    near, far = os.pipe()
    os.write(far, TEXT.encode())
    os.close(far)
    assert read_toml(Path(f"/dev/fd/{near}")) == TABLES
    os.close(near)
