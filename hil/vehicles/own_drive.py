"""A user's own drive: a Python file that the vehicle's file names."""

import ast
import builtins
import io
import tokenize
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from hil.inputs.errors import InputError
from hil.inputs.files import read_bytes, wide_encoding
from hil.inputs.tables import suggest
from hil.vehicles.vehicle_file import VehicleFile

_MOST_BYTES = 100_000
_METHODS = {
    "__init__": "self, pins, figures",
    "run": "self, push_mm_s2, speed_mm_s, backwards, battery_mv",
    "brake": "self",
    "poll": "self, counts",
}
_OPTIONAL = ("poll",)
_ABSENT = {"onboard", "hil", "typing"}
_ONLY_ON_LINUX = {"__future__", "abc", "dataclasses", "enum", "functools", "itertools", "logging", "numpy"}
_PIN_METHODS = ("pwm", "output", "switch", "analogue")


@dataclass(frozen=True)
class OwnDrive:
    """Its source has the class `Drive`, with each method that the firmware calls."""

    path: Path
    source: str

    def load(self) -> dict[str, Any]:
        """Run it on this computer, and give its names. Raises InputError."""
        names: dict[str, Any] = {"__name__": self.path.stem, "__builtins__": vars(builtins) | {"__import__": _import}}
        try:
            exec(compile(self.source, self.path.name, "exec"), names)
        except Exception as error:  # The user's code may raise anything.
            raise InputError(
                f"{self.path}: cannot be run on this computer: {error!r}. Use only the pins that it is given."
            ) from None
        if callable(function := names.get("motor_voltage")):
            names["motor_voltage"] = self._blamed(function)
        return names

    def _blamed(self, motor_voltage: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def call(levels: Any) -> Any:
            try:
                return motor_voltage(levels)
            except Exception as error:  # The same.
                frames = [item for item in traceback.extract_tb(error.__traceback__) if item.filename == self.path.name]
                line = f", line {frames[-1].lineno}" if frames else ""
                raise InputError(
                    f"{self.path}{line}: motor_voltage raised {error!r}. It is given the levels of {', '.join(levels)}."
                ) from None

        return call


def _import(name: str, *arguments: Any, **keywords: Any) -> Any:
    """What only guides MicroPython's compiler does nothing on a twin."""
    if name == "micropython":
        return SimpleNamespace(**dict.fromkeys(("const", "native"), lambda value: value))
    return __import__(name, *arguments, **keywords)


def read_own_drive(vehicle: VehicleFile) -> OwnDrive | None:
    """None for our own drives. Raises InputError, with the line, if it does not compile or lacks a method."""
    if vehicle.drive.kind != "custom":
        return None
    if not vehicle.drive.module:
        raise InputError("drive.module: is missing. Name the Python file of your drive.")
    path = vehicle.beside(vehicle.drive.module)
    try:
        source = io.StringIO(_decode(read_bytes(path, _MOST_BYTES)).rstrip("\x1a"), newline=None).read()
        tree = ast.parse(source, path.name)
    except InputError as error:
        raise InputError(f"drive.module: {error}") from None
    except SyntaxError as error:
        line = f", line {error.lineno}" if error.lineno else ""
        raise InputError(f"drive.module: {path}{line}: {error.msg}. Mend it, as plain Python.") from None
    except ValueError:
        raise InputError(f"drive.module: {path} is not text in UTF-8. Save it so.") from None
    if problem := _out_of_reach(tree, vehicle) or _lack(tree):
        raise InputError(f"drive.module: {path}{problem}")
    return OwnDrive(path, source)


def _decode(data: bytes) -> str:
    """As for TOML, a code page that the file does not name is accepted only in comments. Raises ValueError."""
    encoding = (
        wide_encoding(data) or tokenize.detect_encoding(io.BytesIO(data.decode(errors="replace").encode()).readline)[0]
    )
    try:
        return data.decode(encoding)
    except UnicodeError:
        text = data.decode(encoding, "replace")
        if not ast.unparse(ast.parse(text)).isascii():
            raise
        return text


def _out_of_reach(tree: ast.Module, vehicle: VehicleFile) -> str:
    absent = _ABSENT | ({"micropython"} if vehicle.board == "linux" else _ONLY_ON_LINUX)
    for node in ast.walk(tree):
        modules = [item.name for item in node.names] if isinstance(node, ast.Import) else []
        for module in [node.module or ""] if isinstance(node, ast.ImportFrom) else modules:
            if module.partition(".")[0] in absent:
                return f", line {getattr(node, 'lineno', 1)}: a board has no module `{module}`. Remove the import."
    # Only a call that is always made: one under an `if` or a `try` may be for a pin that is optional.
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) and node.name == "__init__"):
        for line in function.body:
            match line:
                case ast.Assign(value=ast.Call(ast.Attribute(ast.Name("pins"), method), [ast.Constant(str(pin)), *_])):
                    if method in _PIN_METHODS and pin not in vehicle.fitted:
                        remedy = suggest(pin, sorted(vehicle.fitted))
                        return f", line {line.lineno}: the vehicle's file has no pin '{pin}'. {remedy}"
    return ""


def _lack(tree: ast.Module) -> str:
    classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
    if "Drive" not in classes:
        return ": has no `class Drive`. Give your class that name."
    methods: dict[str, ast.FunctionDef] = {}
    line = [classes.pop("Drive")]
    for kind in line:
        methods = {node.name: node for node in kind.body if isinstance(node, ast.FunctionDef)} | methods
        line += [classes.pop(name) for base in kind.bases if (name := ast.unparse(base)) in classes]
    for name, parameters in _METHODS.items():
        if name not in methods:
            if name not in _OPTIONAL:
                return f": Drive has no method `{name}`. Add `def {name}({parameters}):`."
            continue
        taken, wanted = methods[name].args, parameters.count(",") + 1
        count = len(taken.posonlyargs) + len(taken.args)
        if wanted < count - len(taken.defaults) or (wanted > count and not taken.vararg):
            return f", line {methods[name].lineno}: `{name}` must take ({parameters}). Change it."
    return ""
