"""Stands in for `rp2`: state machines that run the PIO instructions which a program names."""

import circuit
from circuit import levels, unlocked

_WORDS = ("pin", "x", "y", "x_dec", "y_dec")


def asm_pio(autopush, push_thresh):
    def assemble(function):
        program, labels = [], {}
        names = {word: word for word in _WORDS}
        names["invert"] = lambda register: "~" + register
        names["label"] = lambda name: labels.update({name: len(program)})
        for name in ("wait", "jmp", "mov"):
            names[name] = lambda *operands, name=name: program.append((name, operands))
        # As the real assembler does, run the function with the instructions as its only globals.
        scope = function.__globals__
        saved = scope.copy()
        scope.clear()
        scope.update(names)
        function()
        scope.clear()
        scope.update(saved)
        if len(program) > 32:
            raise OSError(12)
        return program, labels, autopush and push_thresh

    return assemble


class StateMachine:
    def __init__(self, number, program, *, in_base, jmp_pin):
        self._program, self._labels, self._threshold = program
        self._in, self._jump = in_base.name, jmp_pin.name
        self._registers = {"x": 0, "y": 0}
        self._counter = 0
        self._fifo = []

    def active(self, on):
        circuit.counters.append(self)
        self.follow()

    def follow(self):
        """Run until the program waits for its pin."""
        registers = self._registers
        while True:
            name, operands = self._program[self._counter]
            following = (self._counter + 1) % len(self._program)
            if name == "wait":
                if levels[self._in] != operands[0]:
                    return
            elif name == "mov":
                value = registers[operands[1][-1]]
                registers[operands[0]] = value ^ 0xFFFFFFFF if operands[1][0] == "~" else value
            else:
                taken = len(operands) == 1 or (levels[self._jump] if operands[0] == "pin" else self._count(operands[0]))
                following = self._labels[operands[-1]] if taken else following
            self._counter = following

    def _count(self, condition):
        before = self._registers[condition[0]]
        self._registers[condition[0]] = (before - 1) & 0xFFFFFFFF
        return before

    def exec(self, word):
        with unlocked:
            # IN has the opcode 2, then its source (1 is X) and its number of bits.
            if word >> 13 != 2 or word >> 5 & 7 != 1 or word & 31 != self._threshold:
                raise SystemExit("an instruction that pushes nothing")
            self._fifo.append(self._registers["x"] & (1 << self._threshold) - 1)

    def get(self):
        with unlocked:
            return self._fifo.pop(0)
