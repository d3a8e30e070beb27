"""A BTS7960 module, with RPWM on motor_in1 and LPWM on motor_in2."""

FULL = 65535


class Drive:
    def __init__(self, pins, figures):
        self.stall = figures["stall_mm_s2"]
        self.free = figures["free_mm_s"]
        self.nominal = figures["nominal_mv"]
        self.ahead = pins.pwm("motor_in1")
        self.back = pins.pwm("motor_in2")

    def run(self, push_mm_s2, speed_mm_s, backwards, battery_mv):
        # The volts for the push, and those that the motor makes at this speed. Whole numbers allocate nothing.
        needed_mv = self.nominal * push_mm_s2 // self.stall + self.nominal * speed_mm_s // self.free
        duty = max(0, min(needed_mv, battery_mv)) * 1000 // battery_mv * FULL // 1000
        self.ahead.duty_u16(0 if backwards else duty)
        self.back.duty_u16(duty if backwards else 0)

    def brake(self):
        self.ahead.duty_u16(0)
        self.back.duty_u16(0)


def motor_voltage(levels):
    """For the twin: the share of the battery's voltage at the motor. With both inputs low, the module shorts it."""
    return levels["motor_in1"] - levels["motor_in2"]
