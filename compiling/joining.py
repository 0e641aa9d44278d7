"""Join the modules of a folder into one, which the C compiler then sees whole."""

import ast
import math
from pathlib import Path
from typing import Any


class Unit:
    """A root module, with each one that it takes names from below its own folder.

    If some there have a .pxd beside them, only those are joined.

    Attributes:
        definitions: their classes and functions, with every numeric constant written out.
        imports: what they take from elsewhere, each once.
        headers: the .pxd of each, dependencies first. With none, declarations are derived.
    """

    def __init__(self, root: Path) -> None:
        self.definitions: list[ast.stmt] = []
        self.imports: dict[str, ast.Import | ast.ImportFrom] = {}
        self.headers: list[Path] = []
        self.folder = root.parent
        self._is_declared = any(self.folder.rglob("*.pxd"))
        self._joined: set[Path] = set()
        self._join(root)
        names = [getattr(node, "name", None) for node in self.definitions]
        if twice := {name for name in names if name and names.count(name) > 1}:
            raise SyntaxError(f"{root} joins modules that each define {sorted(twice)}")

    def _join(self, path: Path) -> None:
        if path in self._joined:
            return
        self._joined.add(path)
        constants, header = _constants(path), path.with_suffix(".pxd")
        for line in header.read_text("utf-8").splitlines() if header.exists() else ():
            if line.startswith("cdef double ") and "(" not in line:
                constants |= {name: float(constants[name]) for name in line[12:].split(", ")}
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.ImportFrom) and self._is_member(_source(node)):
                self._join(_source(node))
            elif isinstance(node, ast.Import | ast.ImportFrom):
                for alias in node.names:
                    if alias.name not in (*constants, "annotations"):
                        single = type(node)(**vars(node) | {"names": [alias]})
                        if isinstance(node, ast.ImportFrom):
                            single.module = compiled_name(str(node.module))
                        self.imports[ast.unparse(single)] = single
            elif isinstance(node, ast.ClassDef | ast.FunctionDef):
                self.definitions.append(_Inliner(constants).visit(node))
        self.headers += [header] * header.exists()

    def _is_member(self, path: Path) -> bool:
        is_compiled = path.with_suffix(".pxd" if self._is_declared else ".py").exists()
        return is_compiled and self.folder in path.parents


def compiled_name(module: str) -> str:
    """Return the name of the unit that a module with a .pxd is a part of, or else its own."""
    parts = module.split(".")
    root = Path(*parts[:2], "compiled.py")
    is_part = root.exists() and Path(*parts).with_suffix(".pxd").exists()
    return ".".join(root.with_suffix("").parts) if is_part else module


class _Inliner(ast.NodeTransformer):
    def __init__(self, constants: dict[str, Any]) -> None:
        self.constants = constants

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id not in self.constants:
            return node
        text = repr(value := self.constants[node.id])
        if isinstance(value, int) and abs(value) >= 2**31:  # That would be a Python object.
            text = f"cython.cast(cython.longlong, {text})"
        return ast.parse(text, mode="eval").body

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if ast.unparse(node) in ("math.pi", "math.tau"):  # C spells them differently
            return ast.Constant(getattr(math, node.attr))
        return self.generic_visit(node)


def _source(node: ast.ImportFrom) -> Path:
    return Path(*str(node.module).split(".")).with_suffix(".py")


def _constants(path: Path) -> dict[str, Any]:
    """Return the numbers with upper-case names that a module defines or imports."""
    found: dict[str, Any] = {}
    for node in ast.parse(path.read_text("utf-8")).body:
        if isinstance(node, ast.ImportFrom):
            names = [alias.name for alias in node.names if alias.name.isupper()]
            theirs = _constants(_source(node)) if names and _source(node).exists() else {}
            found |= {name: theirs[name] for name in names if name in theirs}
        elif isinstance(node, ast.Assign) and (name := ast.unparse(node.targets[0])).isupper():
            used = {each.id for each in ast.walk(node.value) if isinstance(each, ast.Name)}
            if used <= {"math", *found}:
                value = eval(ast.unparse(node.value), {"math": math, **found})
                found |= {name: value} if isinstance(value, int | float) else {}
    return found
