"""The centre's checks on a vehicle's reports, by the threats of EN 50159."""

from hil.central.peer import Peer
from protocol import COUNTER_RANGE, Authority, Cause, Report


def admitted(peer, *reports):
    return [peer.admit(Report(sender_boot=boot, sequence=sequence, cause=cause)) for boot, sequence, cause in reports]


def test_a_repeated_or_resequenced_report_is_refused_across_the_wrap():
    peer, last = Peer(7, 99), COUNTER_RANGE - 1
    sequences = (last - 1, last - 1, last, 1, 0, last)
    assert admitted(peer, *((5, n, Cause.NONE) for n in sequences)) == [True, False, True, True, False, False]
    assert peer.refused == 3


def test_another_boot_is_believed_only_from_a_vehicle_that_has_just_booted():
    reports = (5, 10, Cause.NONE), (6, 11, Cause.NONE), (6, 3, Cause.BOOT), (6, 4, Cause.NONE)
    assert admitted(Peer(7, 99), *reports) == [True, False, True, True]


def test_a_report_without_a_boot_identifier_is_refused():
    assert admitted(Peer(7, 99), (0, 5, Cause.BOOT)) == [False]


def test_the_last_sixteen_boots_cannot_come_back():
    peer = Peer(7, 99)
    assert all(admitted(peer, *((boot, n, Cause.BOOT) for boot in range(1, 19) for n in (1, 2))))
    assert admitted(peer, (17, 9, Cause.BOOT), (2, 9, Cause.BOOT), (1, 9, Cause.BOOT)) == [False, False, True]


def test_headers_name_both_boots_and_meet_the_wrap_at_the_fifty_first():
    peer, messages = Peer(7, 99), [Authority(receiver_boot=1) for _ in range(52)]
    peer.stamp(messages[0])
    admitted(peer, (5, 1, Cause.BOOT))
    for message in messages[1:]:
        peer.stamp(message)
    assert [message.sequence for message in messages] == [n % COUNTER_RANGE for n in range(-50, 2)]
    assert [(m.vehicle, m.sender_boot, m.receiver_boot) for m in messages[:2]] == [(7, 99, 0), (7, 99, 5)]


def test_a_report_with_an_unknown_state_is_refused_and_leaves_its_sequence_free():
    """Text has no byte below a tab."""
    peer = Peer(1, 9)
    found = [peer.admit(Report(sender_boot=5, sequence=7, state=state)) for state in (4, *b"\t\r\n P", 3)]
    assert (found, peer.refused) == ([False] * 6 + [True], 6)
