"""The one file that describes a vehicle: its board, link, pins, wheel, drive and figures."""

from pathlib import Path

from hil.inputs.errors import InputError
from hil.inputs.tables import check_version, read_toml, validate
from hil.vehicles.boards import board_kind
from hil.vehicles.figures import Figures
from hil.vehicles.tables import LinkTable

FORMAT = 2


class VehicleFile(Figures):
    """Its tables, its figures, and where it came from."""

    _source: Path | None = None

    @property
    def source(self) -> Path | None:
        """The file that it was read from."""
        return self._source

    def beside(self, name: str) -> Path:
        """A file that it names."""
        return (self._source.parent if self._source else Path()) / name

    def for_the_centre(self) -> str:
        """The same figures as a file for `prt central --setup`, which must agree with the vehicle's."""
        link = self.link.for_the_centre().model_dump(exclude_none=True)
        lines = ["# Written by `prt build`. Change the vehicle's file, and build again.", "version = 1"]
        for name, table in (("model", self.model().model_dump(exclude_none=True)), ("link", link)):
            lines += ["", f"[{name}]", *(f"{key} = {value}" for key, value in table.items())]
        return "\n".join(lines) + "\n"


def load_vehicle(path: Path | None, board: str | None) -> VehicleFile:
    """The file, or without one the bench's defaults. Raises InputError, also if the file is for another board."""
    if path is None:
        if board is None:
            raise InputError("--board: is missing. Name the board, or give its file with --config.")
        link = LinkTable(kind="serial", device="/dev/serial0") if board == "linux" else LinkTable()
        return VehicleFile(board=board_kind(board).name, link=link)
    tables = read_toml(path)
    check_version(tables, FORMAT, path, VehicleFile)
    vehicle = validate(VehicleFile, {"board": board_kind(board).name, **tables} if board else tables, path)
    vehicle._source = path
    board_kind(vehicle.board, f"{path}: board")
    if board and board != vehicle.board:
        raise InputError(f"{path}: board: the file is for '{vehicle.board}', not for '{board}'. Change one of them.")
    return vehicle
