"""Shortens the names in joined firmware. Each name takes heap on a board, so many are made to share a few."""

import ast
import itertools
import re
from collections.abc import Iterable

_MOST_PARAMETERS = 16
_WITH_UNIT = re.compile(r"[a-z]\w*_(mm|dm|um|ms|us|mm_s|mm_s2|mm_s3|permille)")


def defined(statements: Iterable[ast.stmt]) -> set[str]:
    names = set()
    for node in statements:
        match node:
            case ast.FunctionDef(name=name) | ast.ClassDef(name=name) | ast.AnnAssign(target=ast.Name(id=name)):
                names.add(name)
            case ast.Assign(targets=targets):
                names |= {part.id for target in targets for part in ast.walk(target) if isinstance(part, ast.Name)}
    return names


def shorten(module: ast.Module, kept: set[str]) -> None:
    """Classes, functions and the names in `kept` stay as they are."""
    _shorten_private_fields(module)
    _shorten_quantities(module, kept)
    _shorten_parameters(module)
    _shorten_private_globals(module)


def _shorten_private_fields(module: ast.Module) -> None:
    """A class goes on numbering where its base stopped. A name that is used other than as `self._name` stays."""
    classes = [node for node in module.body if isinstance(node, ast.ClassDef)]
    fields = {node.name: [part for part in ast.walk(node) if _is_private_field(part)] for node in classes}
    own = {id(part) for parts in fields.values() for part in parts}
    elsewhere = {part.attr for part in ast.walk(module) if isinstance(part, ast.Attribute) and id(part) not in own}
    texts = {part.value for part in ast.walk(module) if isinstance(part, ast.Constant)}
    fixed = elsewhere | texts | {name for node in classes for name in defined(node.body)}
    numbers: dict[str, dict[str, int]] = {}
    for node in classes:
        if len(node.bases) > 1:
            raise ValueError(f"cannot join {node.name}, which has several bases")
        known = numbers[node.name] = dict(numbers.get(ast.unparse(node.bases[0]), {}) if node.bases else {})
        for part in fields[node.name]:
            if isinstance(part, ast.Attribute) and part.attr not in fixed:
                part.attr = f"_{known.setdefault(part.attr, len(known))}"


def _shorten_quantities(module: ast.Module, kept: set[str]) -> None:
    """Public fields whose names end in a unit, as no library's do. Two share a name only if no object has both."""
    classes = [node for node in module.body if isinstance(node, ast.ClassDef)]
    texts = {part.value for part in ast.walk(module) if isinstance(part, ast.Constant)}
    fixed = kept | texts | {name for node in classes for name in defined(node.body)}
    fields: dict[str, set[str]] = {}
    for node in classes:
        stored = (part for part in ast.walk(node) if isinstance(part, ast.Attribute) and type(part.ctx) is ast.Store)
        own = {part.attr for part in stored if ast.unparse(part.value) == "self" and _WITH_UNIT.fullmatch(part.attr)}
        fields[node.name] = (own - fixed).union(*(fields.get(ast.unparse(base), ()) for base in node.bases))
    numbers: dict[str, int] = {}
    for name in sorted(set[str]().union(*fields.values())):
        taken = {numbers.get(other) for together in fields.values() if name in together for other in together}
        numbers[name] = next(number for number in itertools.count() if number not in taken)
    for part in ast.walk(module):
        if isinstance(part, ast.Attribute) and part.attr in numbers:
            part.attr = f"q{numbers[part.attr]}"


def _shorten_parameters(module: ast.Module) -> None:
    """A name that any call uses as a keyword stays, as does `self`."""
    fixed = {"self", *(part.arg for part in ast.walk(module) if isinstance(part, ast.keyword))}
    members = (member for node in module.body for member in (node.body if isinstance(node, ast.ClassDef) else [node]))
    for function in (member for member in members if isinstance(member, ast.FunctionDef)):
        short = {item.arg: f"_{i}" for i, item in enumerate(function.args.args) if item.arg not in fixed}
        for part in (part for node in (*function.args.args, *function.body) for part in ast.walk(node)):
            if isinstance(part, ast.arg):
                part.arg = short.get(part.arg, part.arg)
            elif isinstance(part, ast.Name):
                part.id = short.get(part.id, part.id)


def _shorten_private_globals(module: ast.Module) -> None:
    """Their numbers begin above those of any parameter. Functions keep their names, for tracebacks."""
    names = defined(node for node in module.body if isinstance(node, ast.Assign))
    short = {name: f"_{i}" for i, name in enumerate(sorted(n for n in names if n[0] == "_"), _MOST_PARAMETERS)}
    for part in ast.walk(module):
        if isinstance(part, ast.Name):
            part.id = short.get(part.id, part.id)


def _is_private_field(node: ast.AST) -> bool:
    return isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self" and node.attr[0] == "_" != node.attr[1]
