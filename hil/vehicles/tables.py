"""The tables of a vehicle's file. docs/mockups.md says what each key of a motor's drive means."""

from ipaddress import IPv4Address
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hil.inputs.tables import Table
from hil.model.vehicle import LinkModel, VehicleModel

EscMode = Literal["forward-reverse", "forward-brake", "forward-brake-reverse"]
WhenDead = Literal["coasts", "brakes"]


def _as_pin(value: object) -> object:
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise ValueError(f"{str(value)[:40]} is not a pin. Write its number, or on a pyboard its name in quotes.")
    return value


def _as_setting(value: object) -> object:
    if not isinstance(value, int | str):
        raise ValueError(f"{value!r:.60} is not a whole number, true, false or text. For 1.5, write 1500 thousandths.")
    return value


Pin = Annotated[int | str, BeforeValidator(_as_pin)]


class LinkTable(LinkModel):
    """Only the keys of the chosen kind are used."""

    kind: Literal["console", "uart", "serial", "can", "udp"] = "console"
    baud: int = Field(460_800, ge=300, le=3_000_000)
    tx: Pin | None = None
    rx: Pin | None = None
    device: str | None = None
    bitrate: int = Field(500_000, ge=10_000, le=1_000_000)
    can_tx: Pin | None = None
    can_rx: Pin | None = None
    sck: Pin | None = None
    mosi: Pin | None = None
    miso: Pin | None = None
    select: Pin | None = None
    interrupt: Pin | None = None
    crystal: int = Field(8_000_000, ge=1_000_000, le=40_000_000)
    interface: str = "socketcan"
    channel: str = "can0"
    host: str | None = None
    port: int = Field(47100, ge=1024, le=65534)
    key_file: str = "vehicle.key"
    wifi_name: str = ""
    wifi_password: str = ""

    def for_the_centre(self) -> LinkModel:
        """Its timing alone."""
        return LinkModel(**self.model_dump(include=set(LinkModel.model_fields)))

    @field_validator("host")
    @classmethod
    def _is_an_address(cls, host: str) -> str:
        try:
            return str(IPv4Address(host))
        except ValueError:
            raise ValueError(f"'{host}' is not an IPv4 address. Write one such as 192.168.1.10.") from None


class Pins(Table):
    """`pins.py` says which of them each drive needs, and which go together."""

    encoder_a: Pin | None = None
    encoder_b: Pin | None = None
    marker: Pin | None = None
    traction: Pin | None = None
    service_brake: Pin | None = None
    brake_release: Pin | None = None
    heartbeat: Pin | None = None
    stop_button: Pin | None = None
    door: Pin | None = None
    door_closed: Pin | None = None
    steer_0: Pin | None = None
    steer_1: Pin | None = None
    branch_0: Pin | None = None
    branch_1: Pin | None = None
    motor_pwm: Pin | None = None
    motor_direction: Pin | None = None
    motor_in1: Pin | None = None
    motor_in2: Pin | None = None
    esc: Pin | None = None
    drive_tx: Pin | None = None
    drive_rx: Pin | None = None
    steer_servo: Pin | None = None
    obstacle: Pin | None = None
    battery: Pin | None = None


class Wheel(Table):
    """The wheel that turns the encoder."""

    diameter: float = Field(ge=0.005, le=2)
    pulses_per_turn: float = Field(ge=1, le=100_000)
    reverse: bool = False
    driven: bool = True
    """The motor turns it, so it may spin and slide. A force drive is taken never to make it."""


class Drive(Table):
    """How the outputs act. Only the keys of the chosen kind are used."""

    kind: Literal["force", "h-bridge", "esc", "vesc", "custom"] = "force"
    pwm_frequency: int = Field(20_000, ge=50, le=40_000)
    full_service_deceleration: float | None = Field(None, ge=0.1, le=12)
    steepest_gradient: float = Field(0.0, ge=0, le=10)
    watchdog: float | None = Field(None, ge=0.05, le=8)
    cut_off: float | None = Field(None, ge=0.005, le=8)
    ignore_hung_processor: bool = False
    when_dead: WhenDead = "coasts"
    ignore_coasting: bool = False
    reverse: bool = False
    timeout: float | None = Field(None, ge=0.03, le=2)
    """How long an ESC or a VESC keeps its last order."""
    mode: EscMode | None = None
    dead_band: float = Field(0.08, ge=0, le=0.3)
    arming_time: float = Field(3.0, ge=0, le=10)
    max_current: float | None = Field(None, ge=0.1, le=300)
    brake_current: float | None = Field(None, ge=0.1, le=300)
    baud: int = Field(115_200, ge=1200, le=3_000_000)
    device: str | None = None
    module: str | None = None
    pwm_pins: list[Literal["motor_pwm", "motor_direction", "motor_in1", "motor_in2", "esc"]] | None = None
    reversible: bool = True
    settings: dict[str, Annotated[int | bool | str, BeforeValidator(_as_setting)]] = {}
    """For a user's own drive, beside its figures."""


class Motor(Table):
    """The acceleration is `stall_acceleration × (duty − v / free_speed) − friction`, on a nominal battery."""

    stall_acceleration: float = Field(ge=0.2, le=100)
    free_speed: float = Field(ge=0.1, le=60)
    friction: float = Field(ge=0.01, le=3)
    breakaway: float | None = Field(None, ge=0.01, le=5)
    grip: float = Field(4.0, ge=0.3, le=15)
    decay: float = Field(0.2, ge=0.005, le=1)
    """The time constant of a VESC's motor when it is shorted. For any other, the first two figures give it."""
    tolerance: float = Field(0.2, ge=0, le=0.5)

    @property
    def starting_push(self) -> float:
        """Static friction was 1.5 to 2 times the running one, on the one robot whose log we know."""
        return self.breakaway or min(5.0, 1.75 * self.friction)


class Battery(Table):
    """In volts. `divider` is the battery's voltage over that at its pin."""

    nominal: float = Field(ge=1, le=100)
    full: float = Field(ge=1, le=100)
    empty: float = Field(ge=1, le=100)
    divider: float | None = Field(None, ge=1, le=50)

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if not self.empty <= self.nominal <= self.full or self.full - self.empty < 0.01:
            raise ValueError("empty, nominal and full must rise in that order. For a bench supply, give ±5%.")
        return self


class Servo(Table):
    """The pulse for each branch, and the longest that it takes from one to the other."""

    pulse_0: float = Field(0.001, ge=0.0005, le=0.0025)
    pulse_1: float = Field(0.002, ge=0.0005, le=0.0025)
    travel_time: float = Field(0.5, ge=0.02, le=5)


class Obstacle(Table):
    """The level of its pin while something is in the way. A broken wire reads high."""

    level: Literal["high", "low"] = "high"


class Linux(Table):
    """Where a Linux board has its pins."""

    gpio_chip: str = Field("pinctrl-", min_length=1)
    pwm_chip: str | Annotated[list[str], Field(min_length=1)] = "/sys/class/pwm/pwmchip0"
    counter: str | None = Field(None, min_length=1)
    priority: int = Field(80, ge=0, le=99)


class VehicleTables(Table):
    """With `mode = "bench"` the scenarios supply the figures, and only the link's pins are used."""

    version: Literal[1, 2] = 1
    board: str
    mode: Literal["bench", "vehicle"] = "bench"
    address: int = Field(1, ge=1, le=0xFFFF)
    link: LinkTable = LinkTable()
    pins: Pins | None = None
    wheel: Wheel | None = None
    vehicle: VehicleModel = VehicleModel()
    drive: Drive = Drive()
    motor: Motor | None = None
    battery: Battery | None = None
    servo: Servo = Servo()
    obstacle: Obstacle = Obstacle()
    linux: Linux = Linux()
