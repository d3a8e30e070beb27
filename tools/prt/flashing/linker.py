"""Joins the firmware's modules into one, which takes a third less room on a board and runs faster.

Each compiled module repeats the names that it uses, and each name of a constant costs a look-up in every tick. So
the modules are put one after another, integer constants are written out, and what nothing uses is left out.
Calls in the driver are written out, though never in the safety kernel. Where the board has the heap, a tick's
functions are marked for machine code. Then the names are shortened.
"""

import ast
from collections.abc import Collection, Iterable
from functools import cache
from pathlib import Path

import onboard
from prt.flashing.inliner import inline
from prt.flashing.names import defined, shorten
from prt.flashing.native import give_room, mark_for_machine_code

VIPER = "onboard.links.viper"
VIPER_NAME = "prt_viper"
_ROOT = Path(onboard.__file__).parent.parent
_BUILTINS = ("abs", "len", "max", "min", "range")
"""A global is found at once, but a builtin only after a search of all the globals."""


def source_path(module: str) -> Path:
    path = _ROOT.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


def _is_ours(node: ast.AST) -> bool:
    return isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "onboard"


def _targets(node: ast.ImportFrom) -> list[str]:
    return [f"onboard.{alias.name}" for alias in node.names] if node.module == "onboard" else [node.module or ""]


def in_import_order(modules: Iterable[str]) -> dict[str, ast.Module]:
    """These modules and all that they import at their top level, each after those that it needs."""
    trees: dict[str, ast.Module] = {}

    def visit(module: str) -> None:
        if module not in trees:
            tree = ast.parse(source_path(module).read_text(encoding="utf-8"))
            for node in tree.body:
                if isinstance(node, ast.ImportFrom) and _is_ours(node):
                    for target in _targets(node):
                        visit(target)
            trees[module] = tree

    for module in modules:
        visit(module)
    return trees


class _Folder(ast.NodeTransformer):
    """Rewrites one module. `known` has the integer constants of every module before it."""

    def __init__(self, module: str, known: dict[str, dict[str, int]], renamed: dict[str, str]) -> None:
        self._known = known
        self._own = known[module] = {}
        self._modules: dict[str, str] = {}
        self._renamed = renamed

    def top_level(self, tree: ast.Module) -> list[ast.stmt]:
        kept = []
        for node in tree.body:
            if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
                continue
            match self.visit(node):
                case ast.Assign(targets=[ast.Name(id=name)], value=value) if name.isupper() and _is_integer(value):
                    self._own[name] = eval(ast.unparse(value), {"const": int})
                case ast.Pass() | ast.Expr(value=ast.Constant()) | ast.Assign(targets=[ast.Name(id="__all__")]):
                    pass
                case other:
                    kept.append(other)
        return kept

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.stmt:
        if node.module == VIPER:
            return ast.ImportFrom(VIPER_NAME, node.names, 0)
        if not _is_ours(node):
            return node
        for alias in node.names:
            if alias.asname:
                raise ValueError(f"cannot join a module that imports {alias.name} under another name")
            if node.module == "onboard":
                self._modules[alias.name] = f"onboard.{alias.name}"
            elif alias.name in (constants := self._known.get(node.module or "", {})):
                self._own[alias.name] = constants[alias.name]
        return ast.Pass()

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if isinstance(node.ctx, ast.Load) and node.id in self._own:
            return _integer(self._own[node.id])
        return ast.Name(self._renamed.get(node.id, node.id), node.ctx)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if isinstance(node.value, ast.Name) and node.value.id in self._modules:
            constants = self._known[self._modules[node.value.id]]
            return _integer(constants[node.attr]) if node.attr in constants else ast.Name(node.attr, node.ctx)
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if node.col_offset == 0:
            node.name = self._renamed.get(node.name, node.name)
        return self.generic_visit(node)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name = self._renamed.get(node.name, node.name)
        return self.generic_visit(node)


def _integer(value: int) -> ast.expr:
    return ast.Constant(value) if value >= 0 else ast.UnaryOp(ast.USub(), ast.Constant(-value))


def _is_integer(value: ast.expr) -> bool:
    match value:
        case ast.Constant(value=number):
            return isinstance(number, int)
        case ast.UnaryOp(operand=inner) | ast.Call(func=ast.Name(id="const"), args=[inner]):
            return _is_integer(inner)
        case ast.BinOp(left=left, op=operator, right=right):
            return not isinstance(operator, ast.Div) and _is_integer(left) and _is_integer(right)
    return False


def _without_unused(body: list[ast.stmt], roots: set[str]) -> list[ast.stmt]:
    reads = {
        node: {part.id for part in ast.walk(node) if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Load)}
        for node in body
    }
    while True:
        used = roots.union(*(reads[node] for node in body))
        kept = [node for node in body if not defined([node]) or defined([node]) & used]
        if len(kept) == len(body):
            return kept
        body = kept


def join(modules: Iterable[str], roots: Iterable[str], left_out: Collection[str] = (), native: bool = False) -> str:
    """The source of one module that has the names in `roots`. An import inside a function pulls in nothing.

    The classes in `left_out` are named only where this build never gets to. With `native`, it needs an architecture.
    """
    return _joined(tuple(modules), frozenset(roots), frozenset(left_out), native)


@cache
def _joined(modules: tuple[str, ...], roots: frozenset[str], left_out: frozenset[str], native: bool) -> str:
    known: dict[str, dict[str, int]] = {}
    body: list[ast.stmt] = []
    imports: set[str] = set()
    for module, tree in in_import_order(["onboard.boards.room", *modules]).items():
        if module.startswith("onboard.driving."):
            inline(tree)
        clashes = defined(tree.body) & defined(body)
        if public := [name for name in clashes if not name.startswith("_")]:
            raise ValueError(f"cannot join {module}: another module also defines {public[0]}")
        renamed = {name: f"{name}_{module.rpartition('.')[2].upper()}" for name in clashes}
        for node in _Folder(module, known, renamed).top_level(tree):
            if not isinstance(node, ast.Import | ast.ImportFrom) or ast.unparse(node) not in imports:
                imports.add(ast.unparse(node))
                body.append(node)
    body = ast.parse("\n".join(f"{name} = {name}" for name in _BUILTINS)).body + body
    body = [node for node in body if not (isinstance(node, ast.ClassDef) and node.name in left_out)]
    if native:
        give_room(ast.Module(body, []))
    kept = set(roots)
    joined = ast.Module(_without_unused(body, kept), [])
    if native:
        mark_for_machine_code(joined)
    shorten(joined, kept)
    for part in ast.walk(joined):
        # `unparse` would write `a, b = (c, d)`, and with the brackets MicroPython allocates the tuple.
        if isinstance(part, ast.Assign) and isinstance(part.value, ast.Tuple) and part.value.elts:
            part.value = ast.Name(ast.unparse(part.value)[1:-1], ast.Load())
    return ast.unparse(ast.fix_missing_locations(joined)) + "\n"
