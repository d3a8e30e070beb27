"""Rewrites the files that are generated from the message definitions."""

from pathlib import Path

from protocol.generators import board, dbc, tables

ROOT = Path(__file__).resolve().parent.parent
GENERATED = {
    ROOT / "onboard" / "messages.py": board.source,
    ROOT / "protocol" / "prt.dbc": dbc.source,
    ROOT / "docs" / "messages.md": tables.source,
}

if __name__ == "__main__":
    for path, source in GENERATED.items():
        path.write_text(source(), encoding="utf-8", newline="\n")
