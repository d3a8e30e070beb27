"""One suite for both frame parsers, and one for both CAN reassemblers."""

from collections import deque

import pytest
from hypothesis import given
from hypothesis import strategies as st

import protocol
from onboard.links.canbus import CanLink, CanPort
from onboard.links.stream import Port, StreamLink
from protocol import MESSAGES, Deframer, Frame, Reassembler, decode, frame, segments
from protocol.codec import SIZES
from tests.protocol.strategies import FROM_VEHICLE, TO_VEHICLE, any_of, on_board

ADDRESS = 7


class Chunks(Port):
    def __init__(self, chunks):
        self.chunks = deque(chunks)

    def read(self, into):
        chunk = self.chunks.popleft() if self.chunks else b""
        if len(chunk) > len(into):
            self.chunks.appendleft(chunk[len(into) :])
        count = min(len(chunk), len(into))
        into[:count] = chunk[:count]
        return count


class Frames(CanPort):
    def __init__(self, frames=()):
        self.frames = deque(frames)

    def read(self, into):
        if not self.frames:
            return -1
        identifier, data = self.frames.popleft()
        self.length = len(data)
        into[: len(data)] = data
        return identifier

    def write(self, identifier, data):
        self.frames.append(Frame(identifier, bytes(data)))


def drain(link, ticks):
    found = []
    for _ in range(ticks):
        link.poll()
        while (at := link.receive()) >= 0:
            found.append(decode(bytes(link.data[at : at + SIZES[link.data[at]]])))
    return found


def host_stream(chunks):
    deframer = Deframer()
    return [message for chunk in chunks for message in deframer.feed(chunk)]


def board_stream(chunks):
    return drain(StreamLink(Chunks(chunks)), len(chunks) + sum(map(len, chunks)) // 4 + 10)


def host_can(frames):
    reassembler = Reassembler()
    return [message for piece in frames if (message := reassembler.feed(piece))]


def board_can(frames):
    return drain(CanLink(Frames(frames), ADDRESS), len(frames) + 1)


streams = pytest.mark.parametrize("parse", [host_stream, board_stream])
buses = pytest.mark.parametrize("join", [host_can, board_can])
message = any_of(TO_VEHICLE, vehicle=ADDRESS)


@st.composite
def damage(draw):
    """Bytes that hold no intact frame: noise, a frame that was cut short, or one with a wrong bit."""
    whole = frame(draw(message))
    kind = draw(st.sampled_from(["noise", "cut", "flip", "banner"]))
    if kind == "noise":
        return draw(st.binary(max_size=12))
    if kind == "cut":
        # Without its CRC, so that what follows cannot complete it by chance.
        return whole[: draw(st.integers(1, len(whole) - 4))]
    if kind == "flip":
        bit = draw(st.integers(16, 8 * len(whole) - 1))
        return (int.from_bytes(whole, "little") ^ 1 << bit).to_bytes(len(whole), "little")
    return b"MPY: soft reboot\r\nMicroPython v1.27.0 on a board\r\n>>> "


@streams
@given(sent=st.lists(message, min_size=2, max_size=2))
def test_a_stream_that_is_split_at_any_byte_gives_every_frame(parse, sent):
    data = b"".join(map(frame, sent))
    for cut in range(len(data)):
        assert parse([data[:cut], data[cut:]]) == sent


@streams
@given(parts=st.lists(st.tuples(damage(), message), max_size=6), size=st.integers(1, 300))
def test_noise_costs_no_intact_frame_and_lets_no_damaged_one_through(parse, parts, size):
    data = b"".join(noise + frame(sent) for noise, sent in parts)
    assert parse([data[at : at + size] for at in range(0, len(data), size)]) == [sent for _, sent in parts]


@streams
def test_an_emergency_stop_does_not_wait_behind_a_frame_that_was_cut_short(parse):
    stop = protocol.Stop(vehicle=ADDRESS)
    assert parse([frame(protocol.Authority())[:5] + frame(stop)]) == [stop]


def test_a_flood_of_false_starts_delays_the_next_frame_but_not_the_tick():
    stop = protocol.Stop()
    link = StreamLink(Chunks([frame(protocol.Authority())[:3] * 60 + frame(stop)]))
    assert drain(link, 1) == []
    assert drain(link, 80) == [stop]


@buses
@given(sent=message, random=st.randoms(use_true_random=False))
def test_segments_join_in_any_order(join, sent, random):
    frames = segments(sent)
    random.shuffle(frames)
    assert join(frames) == [sent]


@buses
@given(first=any_of([protocol.Authority], vehicle=ADDRESS, sequence=5), lost=st.integers(0, 5))
def test_a_lost_segment_is_not_made_up_from_the_next_message(join, first, lost):
    second = protocol.Authority(vehicle=ADDRESS, sequence=6)
    frames = segments(first)
    del frames[lost]
    assert join(frames + segments(second)[::-1]) == [second]


@buses
def test_frames_of_other_protocols_are_passed_over(join):
    stop = protocol.Stop(vehicle=ADDRESS)
    first, *rest = segments(stop)
    strangers = [Frame(0x18FEF100, bytes(8)), Frame(first.identifier, b"\0"), Frame(0, b"")]
    assert join([first, *strangers, *rest]) == [stop]


def test_a_board_ignores_the_segments_of_other_vehicles():
    assert board_can(segments(protocol.Stop(vehicle=ADDRESS + 1))) == []


@given(any_of(FROM_VEHICLE))
def test_the_board_sends_the_segments_that_the_host_defines(sent):
    port = Frames()
    CanLink(port, ADDRESS).send(on_board(sent))
    assert list(port.frames) == segments(sent)


def test_emergency_messages_win_arbitration_and_every_frame_is_classic():
    urgent = [piece for kind in (protocol.Stop, protocol.Alarm) for piece in segments(kind(vehicle=0xFFFF))]
    others = [piece for kind in MESSAGES.values() if kind.KIND > protocol.Alarm.KIND for piece in segments(kind())]
    assert max(piece.identifier for piece in urgent) < min(piece.identifier for piece in others)
    assert len({piece.identifier for piece in others}) == len(others)
    assert all(len(piece.data) <= 8 and piece.identifier < 1 << 29 for piece in urgent + others)
