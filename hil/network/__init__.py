"""The network file, and the guideway that is laid out from it."""

from hil.network.file import NetworkFile, built_in_networks, read_network
from hil.network.layout import Network, Station, load_network

__all__ = ["Network", "NetworkFile", "Station", "built_in_networks", "load_network", "read_network"]
