"""The processor time and the memory of a simulation that runs ten times as long."""

import subprocess
import sys

_CODE = """
import resource, sys, time
from hil.demand.file import load_demand
from hil.network.file import built_in_networks, read_network
from hil.network.layout import rider_stations
from hil.simulation.run import Job, simulate
network = read_network(built_in_networks()["campus"])
demand = load_demand("campus", rider_stations(network))
began = time.process_time()
assert simulate(Job(network, demand, 10, float(sys.argv[1]))).passed
print(time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def _measure(duration: float) -> list[float]:
    done = subprocess.run([sys.executable, "-c", _CODE, str(duration)], capture_output=True, text=True, check=True)
    return [float(word) for word in done.stdout.split()]


def report() -> None:
    (short_time, short_memory), (long_time, long_memory) = _measure(1200), _measure(12000)
    print(f"  {long_time / short_time:.1f} times the time, {long_memory / short_memory:.3f} times the peak memory")
