"""Writes a network file."""

import tomli_w

from hil.network.file import NetworkFile


def network_text(file: NetworkFile) -> str:
    """TOML that `read_network` reads back to the same network. Keys at their defaults are left out."""
    tables = file.model_dump(by_alias=True, exclude_defaults=True)
    tables["node"] = [
        {"id": node.id, "x": node.x, "y": node.y} | table for node, table in zip(file.node, tables["node"], strict=True)
    ]
    tables["track"] = [{"from": table["from"], "to": table["to"]} | table for table in tables["track"]]
    return tomli_w.dumps({"version": file.version} | tables)
