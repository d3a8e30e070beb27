"""Tells mypyc what the source cannot say, in a copy of it. What the source does stays the same.

- A name in capitals is a constant. `onboard` cannot write `Final`, since MicroPython has no `typing`.
- The firmware takes the host's messages as well as its own, which have the same fields.
- Its arrays are compiled too.
- A dataclass has no `__dict__` once it is compiled, and mypyc can take neither `slots=True` nor a class's constants.
- A message's constructor is written out, where `dataclass` would leave it to the interpreter.
- `sum` is Python's own. From 3.12 on that makes up for rounding, and mypyc's loop over a generator does not.
"""

import ast
import re
from dataclasses import fields

import protocol

ARRAY = "onboard.compiled_array"
"""The module that a build makes of our `array.py`."""
_MESSAGES = {item.__name__: item for item in protocol.MESSAGES.values()} | {"Message": protocol.Message}


def with_hints(source: str, is_firmware: bool) -> str:
    tree = ast.parse(source)
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "dataclass":
            node.keywords = [item for item in node.keywords if item.arg != "slots"]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == "sum":
            node.args = [ast.ListComp(a.elt, a.generators) if isinstance(a, ast.GeneratorExp) else a for a in node.args]
        elif isinstance(node, ast.ClassDef) and not node.decorator_list and not _is_enum(node):
            node.body = [new for old in node.body for new in _as_constants(old, "ClassVar[int]")]
        elif is_firmware and isinstance(node, ast.FunctionDef):
            _take_both_kinds(node)
        elif is_firmware and isinstance(node, ast.ImportFrom) and node.module == "array":
            node.module = ARRAY
    tree.body = [new for old in tree.body for item in _as_constants(old, "Final") for new in _as_message(item)]
    at = 1 if ast.get_docstring(tree) else 0
    tree.body[at:at] = ast.parse("from typing import ClassVar, Final" + "\nimport protocol" * is_firmware).body
    return ast.unparse(ast.fix_missing_locations(tree)) + "\n"


def _is_enum(declared: ast.ClassDef) -> bool:
    return any(ast.unparse(base).endswith(("Enum", "Flag")) for base in declared.bases)


def _take_both_kinds(function: ast.FunctionDef) -> None:
    """One that writes to a message has its body once for each kind, since mypyc is slow to write to a union."""
    stores = [
        item for item in ast.walk(function) if isinstance(item, ast.Attribute) and isinstance(item.ctx, ast.Store)
    ]
    for argument in function.args.args:
        if argument.annotation and (kind := ast.unparse(argument.annotation)) in _MESSAGES:
            argument.annotation = ast.parse(f"{kind} | protocol.{kind}", mode="eval").body
            if any(ast.unparse(item.value) == argument.arg for item in stores):
                is_hosts = ast.parse(f"isinstance({argument.arg}, protocol.{kind})", mode="eval").body
                function.body = [ast.If(is_hosts, function.body, function.body)]


def _parsed(statement: str) -> ast.stmt:
    return ast.parse(statement).body[0]


def _as_constants(statement: ast.stmt, annotation: str) -> list[ast.stmt]:
    if not isinstance(statement, ast.Assign) or len(statement.targets) > 1:
        return [statement]
    target, value = statement.targets[0], statement.value
    pairs = [(target, value)]
    if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
        pairs = list(zip(target.elts, value.elts, strict=True))
    if not all(isinstance(name, ast.Name) and name.id.isupper() for name, _ in pairs):
        return [statement]
    # mypyc 2.5 takes a final tuple of tuples of floats for one that was never set.
    if any(isinstance(item, ast.Tuple) for _, item in pairs):
        return [statement]
    return [_parsed(f"{ast.unparse(name)}: {annotation} = {ast.unparse(item)}") for name, item in pairs]


def _as_message(statement: ast.stmt) -> list[ast.stmt]:
    """The class with its constructor, and after it the constants that it had."""
    if not isinstance(statement, ast.ClassDef) or not statement.decorator_list or not (own := _defaults(statement)):
        return [statement]
    constants = [item for item in statement.body if re.match(r"[A-Z_]+\b", ast.unparse(item))]
    arguments = ", ".join(f"{name}: int = {default:d}" for name, default in own.items())
    stores = "; ".join(f"self.{name} = {name}" for name in own)
    statement.body = [item for item in statement.body if item not in constants]
    statement.body.append(_parsed(f"def __init__(self, *, {arguments}) -> None: {stores}"))
    return [
        statement,
        *(
            _parsed(f"setattr({statement.name}, '{ast.unparse(item.targets[0])}', {ast.unparse(item.value)})")
            for item in constants
            if isinstance(item, ast.Assign)
        ),
    ]


def _defaults(declared: ast.ClassDef) -> dict[str, object]:
    """The fields of a message, or of a class that adds to one. Any other class has none."""
    if declared.name in _MESSAGES:
        return {item.name: item.default for item in fields(_MESSAGES[declared.name])}
    bases = [_MESSAGES[name] for name in map(ast.unparse, declared.bases) if name in _MESSAGES]
    if not bases:
        return {}
    own = [item for item in declared.body if isinstance(item, ast.AnnAssign)]
    added = {ast.unparse(item.target): ast.literal_eval(item.value) for item in own if item.value}
    return {item.name: item.default for item in fields(bases[0])} | added
