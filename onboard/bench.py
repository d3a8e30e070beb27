"""The firmware as a device under test: the bench sends its figures and its readings, and it drives no pin."""

import gc

from onboard import messages
from onboard.config import RANGES, Config, ConfigError
from onboard.controller import Controller
from onboard.firmware import Firmware
from onboard.links import Link
from onboard.messages import Message, Sample, Setup


class BenchFirmware(Firmware):
    """Runs one tick for each sample, and answers with the outputs."""

    obeys_bench = True

    def __init__(self, link: Link, address: int = 1) -> None:
        super().__init__(link, address, None)
        self._setup = Setup()
        self._sample = Sample()
        self._bench_boot = 0
        self._answered = -1

    def serve(self) -> None:
        """Work in lockstep until the link ends."""
        try:
            while True:
                self.link.wait(1000)
                self.listen()
        except EOFError:
            pass

    def _take(self, data: bytearray, at: int) -> None:
        kind = data[at]
        if kind == Sample.KIND:
            if self._sample.unpack(data, at) and self._is_ours(self._sample):
                self._step(self._sample)
        elif kind == Setup.KIND:
            if self._setup.unpack(data, at) and self._is_ours(self._setup):
                self._start(self._setup)
        else:
            Firmware._take(self, data, at)

    def _is_ours(self, message: Message) -> bool:
        return message.version == messages.VERSION and message.vehicle == self.address

    def _start(self, setup: Setup) -> None:
        """Stands for a reboot, so this alone may allocate."""
        self._bench_boot = setup.sender_boot
        self.controller = None
        self.outputs = self._braked
        self._braked.cause = messages.CAUSE_CONFIGURATION
        gc.collect()
        try:
            config = Config({name: getattr(setup, name) for name, _, _ in RANGES})
        except ConfigError:
            self._answer(setup)
            return
        controller = self.controller = Controller(config, self.address, setup.boot, setup.first_report)
        if setup.placed:
            controller.place(min(setup.speed_mm_s, 25000))
        self.outputs = controller.outputs
        self._send_report(controller)
        self._answer(setup)

    def _step(self, sample: Sample) -> None:
        if sample.sender_boot != self._bench_boot:
            return
        # A repeated sample means that our answer was lost. It must not cause a second tick.
        if sample.sequence != self._answered:
            self.tick(sample)
            self.speak(sample)
        self._answer(sample)

    def _answer(self, question: Message) -> None:
        outputs, controller = self.outputs, self.controller
        self._answered = outputs.sequence = question.sequence
        outputs.vehicle = self.address
        outputs.receiver_boot = question.sender_boot
        if controller:
            outputs.sender_boot = controller.session.boot
            outputs.permitted_mm_s = controller.driver.planner.permitted_mm_s()
            outputs.intervention_mm_s = controller.supervisor.intervention_mm_s
        self.link.send(outputs)
