"""The bit rates that the traffic needs, with the default tick of 10 ms."""

from protocol.load import least_bench_rate, least_rate, vehicles_on_bus


def report() -> None:
    for period in (0.05, 0.1, 0.2):
        vehicles, baud = vehicles_on_bus(500_000, period), least_rate("serial", period)
        print(f"  link period {period:g} s: {vehicles} vehicles on 500 kbit/s CAN; {baud:,} baud for one")
    for link in ("serial", "can"):
        lockstep, realtime = least_bench_rate(link, None), least_bench_rate(link, 0.01)
        print(f"  bench over {link}: {lockstep:,} bit/s in lockstep, {realtime:,} in real time")
