"""Gather a unit's declarations, or derive them by the rules in docs/architecture.md."""

import ast
import copy
from collections.abc import Iterator
from pathlib import Path

from compiling.inlining import INLINED
from compiling.joining import Unit, compiled_name

_C_TYPES = {
    "float": "double",
    "int": "Py_ssize_t",
    "bool": "bint",
    "None": "void",
    "Vector": "double*",
    "Floats": "double[::1]",
    "Ints": "long long[::1]",
    "Counts": "dict",
    "list": "list",
}
_HEAD = [
    "cimport cython",
    "from libc cimport math",
    "from runge_attitude.maths.clones cimport cloned",
]


def source_of(unit: Unit) -> str:
    """Return the unit as one Python module, less what its declarations say."""
    stripper = _Unannotator() if unit.headers else _Stripper()
    body = [stripper.visit(copy.deepcopy(node)) for node in unit.definitions]
    return "\n".join(["import cython", *unit.imports, *(ast.unparse(node) for node in body)]) + "\n"


def header_of(unit: Unit) -> str:
    """Return its .pxd."""
    return "\n".join(_gathered(unit) if unit.headers else _Header(unit).lines()) + "\n"


def _gathered(unit: Unit) -> list[str]:
    """Put its modules' own together, less their constants and what they take from each other."""
    imports, body = dict.fromkeys(_HEAD), []
    for header in unit.headers:
        for line in header.read_text("utf-8").splitlines():
            words = line.split()
            if line.startswith("from ") and not Path(*words[1].split(".")).is_relative_to(
                unit.folder
            ):
                for name in words[3:]:
                    imports[f"from {compiled_name(words[1])} cimport {name.rstrip(',')}"] = None
            is_constant = line.startswith("cdef ") and words[-1].isupper()
            if not (line.startswith(("from ", "cimport ")) or is_constant):
                body.append(line)
    return [*imports, *body]


class _Header:
    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self.classes = {n.name: n for n in unit.definitions if isinstance(n, ast.ClassDef)}
        self.types = _C_TYPES | {name: name for name in self.classes}
        self.cimports = list(self._cimport())
        # The class that each attribute of any class holds, or holds a list of.
        self.held: dict[str, str] = {}
        for owner in self.classes.values():
            self.held |= {
                name: kind for name, kind in self._set(owner).items() if kind in self.classes
            }
            for target, _, annotation in _assignments(owner):
                if isinstance(target, ast.Attribute) and isinstance(annotation, ast.Subscript):
                    self.held[f"{target.attr}[]"] = self._type(annotation.slice)
        for owner in self.classes.values():  # A name that has two meanings tells no type.
            for name, kind in self._set(owner).items():
                if self.held.get(name, kind) != kind:
                    del self.held[name]

    def _cimport(self) -> Iterator[str]:
        for node in self.unit.imports.values():
            if isinstance(node, ast.ImportFrom):
                module, name = Path(*str(node.module).split(".")), node.names[0].name
                if module.name == "compiled" or module / f"{name}.py" == INLINED:
                    self.types[name] = name
                    yield f"from {node.module} cimport {name}"

    def lines(self) -> Iterator[str]:
        yield from _HEAD + self.cimports
        bases = {ast.unparse(base) for each in self.classes.values() for base in each.bases}
        for node in self.unit.definitions:
            if isinstance(node, ast.FunctionDef):
                yield from self._function(node)
            elif isinstance(node, ast.ClassDef):
                yield from ["@cython.final"] * (node.name not in bases and not node.bases)
                yield f"cdef class {node.name}{''.join(f'({b.id})' for b in node.bases)}:"
                members = [*self._attributes(node)]
                for method in node.body:
                    if isinstance(method, ast.FunctionDef) and method.name != "__init__":
                        members += self._function(method)
                yield from (f"    {line}" for line in members)

    def _type(self, annotation: ast.expr | None) -> str:
        name = ast.unparse(annotation).split("[")[0] if annotation else "self"
        optional = name.removesuffix(" | None")  # Only an object can be None.
        return self.types.get(optional if optional in self.classes else name, "object")

    def _attributes(self, owner: ast.ClassDef) -> Iterator[str]:
        """Those of a class are what its `__init__` sets, and its base's does not."""
        inherited = {name for base in owner.bases for name in self._set(self.classes[base.id])}
        for name, kind in self._set(owner).items():
            if name not in inherited:
                access = "public " if kind == "double" else "readonly "
                yield f"cdef {'' if name.startswith('_') else access}{kind} {name}"

    def _set(self, owner: ast.ClassDef) -> dict[str, str]:
        found: dict[str, str] = {}
        for base in owner.bases:
            found |= self._set(self.classes[base.id])
        for method in owner.body:
            if isinstance(method, ast.FunctionDef) and method.name == "__init__":
                given = {arg.arg: self._type(arg.annotation) for arg in method.args.args}
                for target, value, annotation in _assignments(method):
                    if ast.unparse(target) == f"self.{getattr(target, 'attr', '')}":
                        kind = self._type(annotation) if annotation else self._infer(value, given)
                        if not (kind or target.attr in found):
                            raise SyntaxError(f"{owner.name}.{target.attr} needs an annotation")
                        found.setdefault(target.attr, kind)
        return found

    def _infer(self, value: ast.expr | None, given: dict[str, str]) -> str:
        match value:
            case ast.Constant(number) | ast.UnaryOp(ast.USub(), ast.Constant(number)):
                return self.types.get(type(number).__name__, "")
            case ast.Name(name):
                return given.get(name, "")
            case ast.Call(ast.Name(name)):
                return self.types.get(name, "")
        return _array(value)

    def _held(self, value: ast.expr | None) -> str:
        match value:
            case ast.Compare() | ast.BoolOp(values=[*_, ast.Compare() | ast.BoolOp()]):
                return "bint"
            case ast.Attribute(attr=name):
                return self.held.get(name, "")
            case ast.Subscript(
                ast.Attribute(attr=name)
                | ast.Call(ast.Name("reversed"), [ast.Attribute(attr=name)])
            ):
                return self.held.get(f"{name}[]", "")
        return ""

    def _function(self, function: ast.FunctionDef) -> Iterator[str]:
        marks = {ast.unparse(each) for each in function.decorator_list}
        declared = {}
        for target, value, annotation in _assignments(function):
            kind = self._type(annotation) if annotation else _array(value) or self._held(value)
            if isinstance(target, ast.Name) and kind not in ("", "object"):
                declared[target.id] = (
                    kind if kind[0].isupper() and "_" not in kind else f"cython.{kind}"
                )
        if declared:
            yield f"@cython.locals({', '.join(f'{n}={k}' for n, k in declared.items())})"
        arguments = ", ".join(
            f"{self._type(arg.annotation)} {arg.arg}" if arg.annotation else arg.arg
            for arg in function.args.args
        )
        result = "cloned" if "vectorised" in marks else self._type(function.returns)
        is_c = result in ("void", "cloned", "double", "Py_ssize_t", "bint")
        if "for_python" in marks:
            yield f"cpdef {result} {function.name}({arguments}){' except *' * is_c}"
        else:
            yield f"cdef {result} {function.name}({arguments}){' noexcept' * is_c}"


class _Unannotator(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        if node.name == "__init__":  # C arrays start as zeros.
            node.body = [each for each in node.body if not _is_zeros(each)] or [ast.Pass()]
        for argument in node.args.args:
            argument.annotation = None
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return ast.Assign([node.target], node.value, lineno=0) if node.value else ast.Pass()


class _Stripper(_Unannotator):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.decorator_list = []
        return super().visit_FunctionDef(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        """Fill an array in a loop. Cython's memcpy would keep it out of the registers."""
        match node.value:
            case ast.BinOp(ast.List([ast.Constant(zero)]), ast.Mult(), ast.Constant(count)):
                return ast.parse(
                    f"for _k in range({count}): {ast.unparse(node.targets[0])}[_k] = {zero}"
                ).body[0]
        return node


def _assignments(
    function: ast.AST,
) -> Iterator[tuple[ast.expr, ast.expr | None, ast.expr | None]]:
    """Yield each target with its value and its annotation."""
    for node in ast.walk(function):
        if isinstance(node, ast.AnnAssign):
            yield node.target, node.value, node.annotation
        if isinstance(node, ast.For):
            yield node.target, ast.Subscript(node.iter, ast.Constant(0)), None
        for target in node.targets if isinstance(node, ast.Assign) else ():
            if isinstance(target, ast.Tuple) and isinstance(node.value, ast.Tuple):
                yield from (
                    (*pair, None) for pair in zip(target.elts, node.value.elts, strict=True)
                )
            else:
                yield target, node.value, None


def _array(value: ast.expr | None) -> str:
    """Return the C array that a list of numbers stands for, or nothing."""
    match value:
        case ast.BinOp(ast.List([ast.Constant(zero)]), ast.Mult(), ast.Constant(count)):
            return f"{_C_TYPES[type(zero).__name__]}[{count}]"
        case ast.List([_, *more]):
            return f"double[{1 + len(more)}]"
        case ast.ListComp(row, [ast.comprehension(iter=ast.Call(args=[ast.Constant(count)]))]):
            return _array(row).replace("[", f"[{count}][")
    return ""


def _is_zeros(node: ast.stmt) -> bool:
    match node:
        case ast.Assign([ast.Attribute()], value) if _array(value):
            return ast.unparse(value).lstrip("[").startswith(("0]", "0.0]", "False]"))
    return False
