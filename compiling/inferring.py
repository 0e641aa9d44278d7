"""Derive the types of attributes, locals and expressions from the annotations in the source."""

from __future__ import annotations

import ast
import functools
from collections.abc import Iterator

from compiling.inlining import inlined_results
from compiling.joining import Unit
from compiling.kinds import (
    BOOL,
    FLOAT,
    INT,
    NONE,
    NUMBERS,
    OBJECT,
    UNKNOWN,
    VECTOR,
    Type,
    common,
    is_vector,
)

_NAMED = {
    "bool": BOOL,
    "int": INT,
    "float": FLOAT,
    "None": NONE,
    "Vector": VECTOR,
    "Counts": Type("Counts", (INT,)),
    "Floats": Type("double[::1]", (FLOAT,)),
    "FloatRows": Type("double[:, ::1]", (FLOAT,)),
    "Ints": Type("long long[::1]", (INT,)),
    "IntRows": Type("long long[:, ::1]", (INT,)),
    "ConstFloats": Type("const double[::1]", (FLOAT,)),
    "ConstFloatRows": Type("const double[:, ::1]", (FLOAT,)),
    "ConstInts": Type("const long long[::1]", (INT,)),
    "list": Type("list"),
}
_SEQUENCES = ("tuple", "Sequence", "Iterable", "Iterator", "deque", "set")
_RESULTS = {"len": INT, "int": INT, "float": FLOAT, "bool": BOOL, "str": OBJECT}
_RESULTS |= dict.fromkeys(("any", "all", "isinstance"), BOOL)
_RESULTS |= dict.fromkeys(("math.isnan", "math.isinf", "math.isfinite"), BOOL)
_RESULTS |= dict.fromkeys(("math.frexp", "math.modf", "math.prod", "math.comb"), UNKNOWN)
_OPERATORS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "truediv"}
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


def find(unit: Unit, name: str) -> tuple[Unit, ast.stmt | None]:
    """Return the statement that defines a global name, with the unit that it stands in."""
    unit, name = unit.borrowed.get(name, (unit, name))
    return unit, unit.defined.get(name)


def annotated(unit: Unit, annotation: ast.expr | None) -> Type:
    """Return the type that an annotation stands for."""
    match annotation:
        case None:
            return UNKNOWN
        case ast.Constant(str(text)):
            return annotated(unit, ast.parse(text, mode="eval").body)
        case ast.BinOp(left, ast.BitOr(), right):
            return common(annotated(unit, left), annotated(unit, right))
        case ast.Subscript(ast.Name(name), inner):
            parts = [e for e in getattr(inner, "elts", [inner]) if ast.unparse(e) != "..."]
            items = tuple(_held(annotated(unit, each)) for each in parts)
            if name in ("Final", "ClassVar"):
                return items[0]
            if name in ("dict", "Mapping"):
                return Type("dict", items[1:])
            if name in ("list", "type", *_SEQUENCES):
                return Type("object" if name in _SEQUENCES else name, items)
    name = ast.unparse(annotation).removeprefix("algebra.")
    match find(unit, name):
        case home, ast.ClassDef() as node:
            return class_of(home, node).type
        case home, ast.Assign(value=alias):
            return annotated(home, alias)
    return _NAMED.get(name, OBJECT)


def _held(kind: Type) -> Type:
    """A pointer would outlive its array, so a `Vector` that is stored or returned is a list."""
    return Type("object", kind.items) if kind.name.endswith("*") else kind


class Class:
    """A class of a unit. One with a decorator or a base from elsewhere stays a Python class."""

    def __init__(self, unit: Unit, node: ast.ClassDef) -> None:
        self.unit, self.node = unit, node
        bases = [annotated(unit, base).of for base in node.bases]
        self.lineage: list[Class] = [self, *(bases[0].lineage if bases and bases[0] else ())]
        self.is_compiled = not node.decorator_list and all(b and b.is_compiled for b in bases)
        self.type = Type(node.name, of=self)
        self.methods = {n.name: n for n in node.body if isinstance(n, ast.FunctionDef)}
        self._attributes: dict[str, Type] | None = None

    def definers(self, method: str) -> list[Class]:
        """Return the classes that define a method, from this one up."""
        return [each for each in self.lineage if method in each.methods]

    def signatures(self, method: str) -> list[ast.FunctionDef]:
        """Return the overloads of one of its own methods, or else the method itself."""
        found = [n for n in self.node.body if isinstance(n, ast.FunctionDef) and n.name == method]
        return found[:-1] or found

    def attributes(self) -> dict[str, Type]:
        """Return its bases' attributes, its annotated fields, and what its `__init__` sets."""
        if self._attributes is None:
            inherited = self.lineage[1].attributes() if self.lineage[1:] else {}
            self._attributes = dict(inherited)
            for node in self.node.body:
                if isinstance(node, ast.AnnAssign) and not (self.is_compiled and node.value):
                    kind = _held(annotated(self.unit, node.annotation))
                    self._attributes.setdefault(ast.unparse(node.target), kind)
            if self.is_compiled and "__init__" in self.methods:
                self._read_init(self._attributes)
        return self._attributes

    def _read_init(self, found: dict[str, Type]) -> None:
        init = self.methods["__init__"]
        for target, kind, _ in Scope(self.unit, init, self).assignments(init):
            match target:
                case ast.Attribute(ast.Name("self"), name) if name not in found:
                    if kind in (UNKNOWN, NONE):
                        raise SyntaxError(f"{self.node.name}.{name} needs an annotation")
                    found[name] = _held(kind)


class_of = functools.cache(Class)


class Scope:
    """The types of the names in a function, or of the global names alone.

    Attributes:
        boxed: the names that Python code binds. A value in one of them stays a Python object.
    """

    def __init__(
        self, unit: Unit, function: ast.FunctionDef | None = None, owner: Class | None = None
    ) -> None:
        self.unit, self.owner = unit, owner
        self.names: dict[str, Type] = {}
        self.boxed: set[str] = set()
        self._fixed: set[str] = set()
        self._memo: dict[ast.expr, Type] = {}
        if function:
            for argument in ast.walk(function.args):
                if isinstance(argument, ast.arg):
                    is_packed = argument in (function.args.vararg, function.args.kwarg)
                    kind = OBJECT if is_packed else annotated(unit, argument.annotation)
                    self.names[argument.arg] = kind
            if owner and "self" in self.names:
                self.names["self"] = owner.type
            self._fixed = {*self.names}

    def assignments(self, node: ast.AST) -> Iterator[tuple[ast.expr, Type, bool]]:
        """Yield each target in turn with its type and whether that is stated, and note locals."""
        for child in ast.iter_child_nodes(node):
            if isinstance(child, ast.FunctionDef | ast.ClassDef | ast.expr):
                continue
            for target, kind, is_stated in self._targets(child):
                if isinstance(target, ast.Name):
                    self._note(target.id, kind, is_stated)
                yield target, kind, is_stated
            yield from self.assignments(child)

    def _note(self, name: str, kind: Type, is_stated: bool) -> None:
        """As in mypy, the first assignment gives the type. Later ones may only widen it."""
        known = self.names.get(name)
        if name in self._fixed or (known and known.is_array and not is_stated):
            return
        if is_stated or known is None:
            self.names[name] = kind
        elif kind != UNKNOWN or known == NONE:
            self.names[name] = common(known, kind)
        self._fixed |= {name} if is_stated else set()

    def _targets(self, node: ast.AST) -> Iterator[tuple[ast.expr, Type, bool]]:
        match node:
            case ast.AnnAssign(target, annotation, value):
                kind = annotated(self.unit, annotation)
                is_fresh = kind == VECTOR and value and self._stored(value).is_array
                yield target, self._stored(value) if is_fresh else kind, True
            case ast.Assign(targets, value):
                for target in targets:
                    if isinstance(target, ast.Tuple) and not self._unpacks_in_c(value):
                        self._box(target)
                    yield from self._unpack(target, self._stored(value))
            case ast.AugAssign(ast.Name() as target, operator, value):
                yield target, self.type(ast.BinOp(target, operator, value)), False
            case ast.For(target, values):
                self._box(target)
                yield from self._unpack(target, self._element(values))

    def _unpacks_in_c(self, value: ast.expr) -> bool:
        is_named = isinstance(value, ast.Name | ast.Attribute)
        return isinstance(value, ast.Tuple) or (is_named and self.type(value).is_value)

    def _box(self, target: ast.expr) -> None:
        self.boxed |= {each.id for each in ast.walk(target) if isinstance(each, ast.Name)}

    def _stored(self, value: ast.expr) -> Type:
        """A list that is written out makes an array. A second name for an array points to it."""
        if isinstance(value, ast.Tuple):
            return Type("object", tuple(map(self._stored, value.elts)))
        kind = self.type(value)
        if kind.is_array and not isinstance(value, ast.List | ast.BinOp | ast.ListComp):
            return Type(f"{kind.item.name}*", kind.items) if is_vector(kind) else UNKNOWN
        return kind

    def _unpack(self, target: ast.expr, kind: Type) -> Iterator[tuple[ast.expr, Type, bool]]:
        if not isinstance(target, ast.Tuple | ast.List):
            yield target, kind, False
            return
        items = tuple(kind.of.attributes().values()) if kind.of else kind.items
        for k, each in enumerate(target.elts):
            yield from self._unpack(each, items[k] if len(items) == len(target.elts) else kind.item)

    def _element(self, values: ast.expr) -> Type:
        kind = self.type(values)
        return UNKNOWN if kind.name in ("dict", "Counts") or "," in kind.name else kind.item

    def inside(self, node: ast.expr) -> Scope:
        """Return the scope within a comprehension or a lambda."""
        inner = Scope(self.unit, owner=self.owner)
        inner.names, inner.boxed = dict(self.names), set(self.boxed)
        if isinstance(node, ast.Lambda):
            inner.names |= {argument.arg: UNKNOWN for argument in node.args.args}
        for loop in getattr(node, "generators", ()):
            inner._box(loop.target)
            for target, kind, _ in inner._unpack(loop.target, inner._element(loop.iter)):
                inner.names[ast.unparse(target)] = kind
        return inner

    def type(self, node: ast.expr) -> Type:
        """Return the type of an expression, or `UNKNOWN`."""
        # An operator asks twice for its operands' types. Without a memo that is exponential.
        is_outermost = not self._memo
        try:
            if node not in self._memo:
                self._memo[node] = UNKNOWN
                self._memo[node] = self._type(node)
            return self._memo[node]
        finally:
            if is_outermost:
                self._memo.clear()

    def value_method(self, node: ast.expr) -> tuple[Class, ast.FunctionDef, list[ast.expr]] | None:
        """Return the class, signature and operands of an operator or a method of a value."""
        match node:
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                kind, name, operands = self.type(left), _OPERATORS[type(operator)], [left, right]
                if not kind.is_value and not isinstance(left, ast.List):
                    kind, name, operands = self.type(right), f"r{name}", [right, left]
                name = f"__{name}__"
            case ast.UnaryOp(ast.USub(), value):
                kind, name, operands = self.type(value), "__neg__", [value]
            case ast.Call(ast.Attribute(value, name), values):
                kind, operands = self.type(value), [value, *values]
                if kind.name == "type":
                    kind, operands = kind.item, values
            case ast.Attribute(value, name):
                kind, operands = self.type(value), [value]
            case _:
                return None
        signatures = kind.of.signatures(name) if kind.is_value else []
        if signatures[1:]:
            given = self.type(operands[1])
            if not given.is_value and given not in NUMBERS:
                raise SyntaxError(f"In {ast.unparse(node)}, the right side needs an annotation")
            wanted = given.name if given.is_value else "float"
            signatures = [s for s in signatures if ast.unparse(s.args.args[1].annotation) == wanted]
        return (kind.of, signatures[0], operands) if signatures else None

    def _type(self, node: ast.expr) -> Type:
        if method := self.value_method(node):
            return annotated(method[0].unit, method[1].returns)
        match node:
            case ast.Constant(value):
                return NONE if value is None else _NAMED.get(type(value).__name__, OBJECT)
            case ast.JoinedStr():
                return OBJECT
            case ast.Name(name):
                return self.names[name] if name in self.names else self._global(name)
            case ast.Attribute(value, name) if owner := self.type(value).of:
                for each in owner.definers(name):
                    if "property" in map(ast.unparse, each.methods[name].decorator_list):
                        return _held(annotated(each.unit, each.methods[name].returns))
                return owner.attributes().get(name, UNKNOWN)
            case ast.Subscript(value, index):
                return self._indexed(self.type(value), index)
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return BOOL
            case ast.UnaryOp(_, value) if self.type(value) in NUMBERS:
                return common(self.type(value), INT)
            case ast.BoolOp(_, values):
                return functools.reduce(common, map(self.type, values))
            case ast.IfExp(_, first, second):
                return common(self.type(first), self.type(second))
            case ast.BinOp(ast.List([value]), ast.Mult(), count):
                return self._repeated(self.type(value), count)
            case ast.BinOp(left, operator, right):
                kind = common(self.type(left), self.type(right))
                if kind in NUMBERS:
                    is_logic = isinstance(operator, ast.BitAnd | ast.BitOr | ast.BitXor)
                    least = FLOAT if isinstance(operator, ast.Div) else BOOL if is_logic else INT
                    return common(kind, least)
                return kind if kind.name == "list" else UNKNOWN
            case ast.Tuple(values):
                return Type("object", tuple(_listed(self.type(each)) for each in values))
            case ast.List(values):
                return self._written_out([self.type(each) for each in values], values)
            case ast.ListComp(value, loops) | ast.GeneratorExp(value, loops):
                item = self.inside(node).type(value)
                match node, value, loops:
                    case ast.ListComp(), ast.BinOp(), [
                        ast.comprehension(_, ast.Call(ast.Name("range"), [count]), [])
                    ] if item.is_array:
                        return self._repeated(item, count)
                return Type(
                    "list" if isinstance(node, ast.ListComp) else "object", (_listed(item),)
                )
            case ast.Call():
                return self._result(node)
        return UNKNOWN

    def _global(self, name: str) -> Type:
        match find(self.unit, name):
            case home, ast.ClassDef() as node:
                return Type("type", (class_of(home, node).type,))
            case home, ast.AnnAssign(annotation=annotation):
                return _held(annotated(home, annotation))
            case home, ast.Assign([ast.Name()], value):
                return _listed(Scope(home).type(value))
        return UNKNOWN

    def _indexed(self, kind: Type, index: ast.expr) -> Type:
        indices = getattr(index, "elts", [index])
        if any(isinstance(each, ast.Slice) for each in indices):
            return kind if kind.name == "list" else Type("object", (kind.item,))
        if kind.is_value:
            return kind.of.attributes()["x"]
        if ":" in kind.name and len(indices) != kind.name.count(",") + 1:
            return UNKNOWN
        match index:
            case ast.Constant(int(k)) if k < len(kind.items):
                return kind.items[k]
        return kind.item

    def _repeated(self, item: Type, count: ast.expr) -> Type:
        match count:
            case ast.Constant(int(size)) if item in NUMBERS or item.is_array or item.is_value:
                base, bracket, sizes = item.name.partition("[")
                return Type(f"{base}[{size}]{bracket}{sizes}", (item,))
            case ast.Name(name) if name.isupper() and item in NUMBERS:
                raise SyntaxError(f"{name} sizes an array, but is not known at build time")
        return Type("list", (UNKNOWN if item == NONE else _listed(item),))

    def _written_out(self, items: list[Type], values: list[ast.expr]) -> Type:
        known = [each for each in items if each != UNKNOWN]
        is_open = any(isinstance(each, ast.Starred) for each in values)
        if known and all(each in NUMBERS for each in known) and not is_open:
            item = functools.reduce(common, known) if known == items else FLOAT
            return self._repeated(item, ast.Constant(len(items)))
        return Type("list", (functools.reduce(common, map(_listed, items)),) if items else ())

    def callee(self, call: ast.Call) -> tuple[Unit, ast.FunctionDef, Class | None] | None:
        """Return the function of a unit that a call reaches, with its class."""
        match call.func:
            case ast.Attribute(ast.Call(ast.Name("super")), name) if self.owner:
                owners = [each for each in self.owner.definers(name) if each is not self.owner]
            case ast.Attribute(value, name):
                kind = self.type(value)
                owner = kind.item.of if kind.name == "type" else kind.of
                owners = owner.definers(name) if owner else []
            case ast.Name(name) if name not in self.names:
                home, node = find(self.unit, name)
                return (home, node, None) if isinstance(node, ast.FunctionDef) else None
            case _:
                return None
        return (owners[0].unit, owners[0].methods[name], owners[0]) if owners else None

    def _result(self, call: ast.Call) -> Type:
        if callee := self.callee(call):
            return _held(annotated(callee[0], callee[1].returns))
        if (made := self.type(call.func)).name == "type":
            return made.item
        name, values = ast.unparse(call.func), call.args
        match name.split("."), values:
            case _ if name in _RESULTS:
                return _RESULTS[name]
            case ["math", _], _:
                return FLOAT
            case ["algebra", function], _:
                return _held(_NAMED[inlined_results()[function]])
            case ["min" | "max" | "next"], [each]:
                return self._element(each)
            case ["abs" | "min" | "max"], _:
                return functools.reduce(common, map(self.type, values))
            case ["range"], _:
                return Type("object", (INT,))
            case ["list" | "sorted"], [each]:
                return Type("list", (_listed(self._element(each)),))
            case ["reversed" | "tuple"], [each]:
                return Type("object", (self._element(each),))
            case ["enumerate"], [each, *_]:
                return Type("object", (Type("object", (INT, self._element(each))),))
            case ["zip"], _:
                return Type("object", (Type("object", tuple(map(self._element, values))),))
            case [_, *_, "pop" | "popleft" | "get" | "values" | "items" as method], _:
                item = self.type(call.func.value).item
                if method in ("values", "items"):
                    pair = Type("object", (UNKNOWN, item))
                    return Type("object", (item if method == "values" else pair,))
                return common(item, NONE) if method == "get" else item
        return UNKNOWN


def _listed(kind: Type) -> Type:
    """An array that is put in a Python container becomes a list."""
    return Type("list", (_listed(kind.item),)) if kind.is_array else _held(kind)
