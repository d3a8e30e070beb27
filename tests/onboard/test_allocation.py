"""A tick allocates nothing on 32-bit MicroPython. Each scenario's real traffic is replayed under a locked heap."""

import pytest

from hil.bench import built_in_scenarios, load_scenario, open_rig, run_scenario
from hil.bench.stage import devices_needed
from protocol import Probe, Setup, frame, segments
from tools.benchmarks.wasm import run_32_bit

QUICK = [name for name in built_in_scenarios() if not load_scenario(name).on_request]

REPLAY = """
import gc, micropython
from onboard.bench import BenchFirmware
from onboard.links.canbus import CanLink
from onboard.links.slcan import SlcanPort
from onboard.links.stream import StreamLink

class Tape:
    def __init__(self):
        self.file = open('/input/setup', 'rb')
        self.ended = False
        self.sum = 0
    def read(self, into):
        count = self.file.readinto(into)
        self.ended = not count
        return count
    def write(self, frame):
        total = self.sum
        for byte in frame:
            total = (total * 31 + byte) % 1000003
        self.sum = total

def play(tape, firmware):
    while not tape.ended:
        firmware.listen()

def main():
    tape = Tape()
    firmware = BenchFirmware(CanLink(SlcanPort(tape), 1) if {can} else StreamLink(tape))
    play(tape, firmware)
    tape.file, tape.ended = open('/input/ticks', 'rb'), False
    {plant}
    gc.collect()
    before = gc.mem_alloc()
    micropython.heap_lock()
    try:
        play(tape, firmware)
    finally:
        micropython.heap_unlock()
    print(gc.mem_alloc() - before, tape.sum)
main()
"""


def on_the_wire(messages, link):
    if link == "serial":
        return b"".join(map(frame, messages))
    frames = [piece for message in messages for piece in segments(message)]
    return b"".join(f"T{f.identifier:08X}{len(f.data)}{f.data.hex().upper()}\r".encode() for f in frames)


def replay(name, link, folder, plant=""):
    """What the 32-bit firmware printed, and what it should print if it gives CPython's bytes without allocating."""
    scenario, sent, heard = load_scenario(name), [], []
    with open_rig("local") as rig:
        tap = rig.devices(devices_needed(scenario))[0].transport.taps
        tap.append(lambda message, outward: (sent if outward else heard).append(message))
        run_scenario(scenario, rig)
    assert isinstance(sent[0], Setup)
    assert not any(isinstance(message, Setup | Probe) for message in sent[1:])
    (folder / "setup").write_bytes(on_the_wire(sent[:1], link))
    (folder / "ticks").write_bytes(on_the_wire(sent[1:], link))
    total = 0
    for byte in on_the_wire(heard, link):
        total = (total * 31 + byte) % 1000003
    return run_32_bit(REPLAY.format(can=link == "can", plant=plant), folder).output, f"0 {total}\n"


@pytest.mark.parametrize(("name", "link"), [(name, "serial") for name in QUICK] + [("lee-emergency", "can")])
def test_a_tick_allocates_nothing_and_gives_the_same_bytes_as_cpython(name, link, tmp_path):
    printed, expected = replay(name, link, tmp_path)
    assert printed == expected


def test_the_check_notices_an_integer_that_passes_two_to_the_thirty(tmp_path):
    printed, expected = replay("lee-emergency", "serial", tmp_path, "firmware.controller.config.cut_off_ms = 1 << 29")
    assert printed != expected
