"""The wayside's panel, fed with frames."""

from rich.console import Console

from hil.console.lamps import SILENCE, Panel
from hil.console.views import VehicleView
from hil.console.wayside import indication
from protocol import Deframer, frame


def send(panel, sequence, now, address=7, fleet=1, **state):
    message = indication(
        VehicleView(address, "default", True, "idle", False, False, **{"silent": False} | state), fleet
    )
    message.sequence, message.sender_boot = sequence, 1
    for heard in Deframer().feed(frame(message)):
        panel.take(heard, now)


def shown(panel, now):
    console = Console(width=80)
    with console.capture() as capture:
        console.print(panel.picture(now))
    return " ".join(capture.get().splitlines()[0].split())


def test_each_state_lights_its_lamp_and_a_late_message_changes_none():
    panel = Panel()
    send(panel, 5, 0.0, speed=6.5, trip=3, battery_percent=80)
    assert shown(panel, 0.0) == "7* L R O · · · 6.5 m/s 80%"
    send(panel, 7, 0.5, door_open=True, charging=True, emergency_brake="roll-away")
    send(panel, 6, 0.6, speed=6.5)
    assert shown(panel, 0.6) == "7* L · · D C E roll away"


def test_a_silent_line_puts_every_lamp_out():
    panel = Panel()
    send(panel, 1, 10.0)
    assert shown(panel, 10.1 + SILENCE) == "NO SIGNAL from the centre"


def test_a_removed_vehicle_leaves_the_panel():
    panel = Panel()
    send(panel, 0, 0.0, address=8, fleet=2)
    for sequence in range(1, 4):
        send(panel, sequence, sequence / 2)
    assert [item.vehicle for item in panel.vehicles(1.5)] == [7]
