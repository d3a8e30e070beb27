"""The optional file that sets a fleet's vehicle, link and operating rules, and the demand to expect."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hil.central.operations.settings import Settings
from hil.central.rules import Rules
from hil.demand.file import load_demand
from hil.demand.tables import Demand
from hil.inputs.errors import InputError
from hil.inputs.tables import Table, check_version, read_toml, validate
from hil.model.vehicle import LinkModel, VehicleModel
from hil.network.file import NetworkFile
from hil.network.layout import rider_stations

FORMAT = 1


class SetupFile(Table):
    """`[model]`, `[link]` and `[central]` are as in a scenario."""

    version: Literal[1] = 1
    boarding_time: float | None = Field(None, ge=0, le=100)
    """For virtual riders, in place of the lognormal time."""
    model: VehicleModel = VehicleModel()
    link: LinkModel = LinkModel()
    central: Rules = Rules()
    operations: Settings = Settings()

    def rules_with(self, control: str | None, slot: float | None) -> Rules:
        """The centre's rules, with what flags give."""
        rules = self.central
        for key, value in (("control", control or None), ("slot", slot)):
            if value is not None:
                rules = validate(Rules, dict(rules) | {key: value}, f"--{key}")
        return rules

    def settings_with(self, policy: str | None) -> Settings:
        """The operating rules, with the policy of a flag if there is one."""
        return validate(Settings, dict(self.operations) | {"policy": policy}, "--policy") if policy else self.operations


def read_setup(path: Path | None) -> SetupFile:
    """The file's figures, or without a file the defaults. Raises InputError."""
    if path is None:
        return SetupFile()
    tables = read_toml(path)
    check_version(tables, FORMAT, path, SetupFile)
    return validate(SetupFile, tables, path)


def read_expected(name_or_file: str, network: NetworkFile, policies: list[Settings]) -> Demand:
    """The demand of `--expect`. Raises InputError, also if none of these policies would use it."""
    if all(settings.policy == "nearest" for settings in policies):
        raise InputError("--expect: the policy 'nearest' moves no vehicle ahead of riders. Add --policy anticipate.")
    try:
        return load_demand(name_or_file, rider_stations(network))
    except InputError as error:
        raise InputError(f"--expect: {error}") from None
