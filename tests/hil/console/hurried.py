"""Runs a console on `campus`, without virtual riders, on a clock that runs up to 20 times as fast."""

import sys
import time
from pathlib import Path

from hil.console.server import Options, serve
from hil.service.launch import Launch


class HurriedClock:
    """It slows down with the machine, so that the vehicles never fall behind it."""

    def __init__(self):
        self.time, self.read = 0.0, time.monotonic()

    def __call__(self):
        now = time.monotonic()
        self.time += min(20 * (now - self.read), 0.05)
        self.read = now
        return self.time


if __name__ == "__main__":
    Path("none.csv").write_text("origin,destination,trips_per_hour\nHarbour,Market,0.000001\n")
    launch = Launch(
        "console.db",
        "campus",
        virtual=int(sys.argv[1]),
        demand="none.csv",
        setup=Path("setup.toml"),
        clock=HurriedClock(),
    )
    launch.setup.write_text("[operations]\nstart_patience = 100000.0\npolicy = 'nearest'\n")
    serve(launch, Options(port=0, token_file=Path("token")), lambda text: print(text, flush=True))
