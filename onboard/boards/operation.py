"""Runs a real vehicle on any board, and keeps it braked and answering after a fault."""

import gc

from onboard import messages
from onboard.boards.wiring import Board, Wiring, make_safe
from onboard.boards.workshop import Workshop
from onboard.controller import Controller
from onboard.firmware import Firmware
from onboard.loop import Clock, Loop
from onboard.pattern import gravity
from onboard.safety.config import Config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from onboard.drives import Settings


def operate(firmware: Firmware, board: Board, settings: "Settings", clock: Clock, starts: int) -> int:
    """Run until maintenance or a fault. Give the milliseconds for which the vehicle may then still be moving."""
    try:
        loop = assemble(firmware, board, settings, clock, starts)
        del settings["figures"]
        # The ticks allocate nothing, so after this no collection interrupts them.
        gc.collect()
        board.arm_watchdog()
        loop.pacer.restart()
        loop.run()
        return 0
    except Exception as error:
        return give_up(firmware, error)


def assemble(firmware: Firmware, board: Board, settings: "Settings", clock: Clock, starts: int) -> Loop:
    """Give the firmware its controller and its pins. If that raises, the pins are left safe.

    `starts` counts the board's starts, so its boot identifier differs from the last 65,534.
    """
    try:
        config = Config(settings["figures"])
        controller = firmware.controller = Controller(config, firmware.address, starts % 0xFFFF + 1, 0)
        wiring = Wiring(board, settings)
    except Exception:
        make_safe(board, settings)
        raise
    firmware.diagnostics.workshop = Workshop(controller, wiring, board, settings)
    firmware.braked.cause = messages.CAUSE_EXCEPTION
    # The first release's settings have no such key, and get the default of a vehicle's file.
    tick_time_ms = settings.get("tick_time_ms", config.tick_ms + config.late_ms)
    return Loop(firmware, wiring, clock, config.tick_ms, tick_time_ms)


def give_up(firmware: Firmware, error: Exception) -> int:
    """After a fault that has ended the loop, keep its cause. Gives what `operate` does."""
    firmware.diagnostics.blame(error)
    controller, firmware.controller = firmware.controller, None
    firmware.diagnostics.workshop = None
    if not controller or firmware.braked.cause == messages.CAUSE_CONFIGURATION:
        return 0
    if controller.outputs.cause == messages.CAUSE_NONE:
        firmware.recorder.keep(messages.CAUSE_EXCEPTION)
    # The encoder may be what failed, so time alone must show that the brake has done its work.
    config = controller.config
    rate = config.emergency_mm_s2 - gravity(config.gradient_permille)
    return config.braking_delay_ms + (controller.odometry.most_mm_s + 2000) * 1000 // rate
