"""Simulated time over wall time, in lockstep, for `leader-failure`."""

from hil.bench import load_scenario, open_rig, run_scenario
from hil.bench.devices import DEVICES, LINKS


def report() -> None:
    scenario = load_scenario("leader-failure")
    for link in LINKS:
        for device in DEVICES:
            with open_rig(device, link) as rig:
                seconds = min(run_scenario(scenario, rig).seconds for _ in range(3))
            print(f"  {device} over {link}: {scenario.duration / seconds:.1f} times real time")
