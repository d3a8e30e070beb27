import json
import sys
from types import SimpleNamespace

import pytest

from prt import cli


@pytest.fixture
def prt(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(cli.signal, "signal", lambda *_: None)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["prt", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        out, err = capsys.readouterr()
        result = json.loads(out) if out and "--json" in arguments else None
        return SimpleNamespace(status=stop.value.code, out=out, err=err, json=result)

    return run


@pytest.fixture
def write_network(tmp_path):
    """Writes a network of 1 km tracks, each given as "from to". `stations` maps names to their berths."""

    def write(links, stations):
        pairs = [link.split(" ") if isinstance(link, str) else link for link in links]
        nodes = dict.fromkeys([*stations, *(name for pair in pairs for name in pair)])
        text = "".join(
            f"[[node]]\nid = {json.dumps(name)}\n" + (f"berths = {stations[name]}\n" if name in stations else "")
            for name in nodes
        )
        text += "".join(f"[[track]]\nfrom = {json.dumps(a)}\nto = {json.dumps(b)}\nlength = 1000\n" for a, b in pairs)
        path = tmp_path / "network.toml"
        path.write_text(text)
        return path

    return write
