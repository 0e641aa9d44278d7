"""Write a unit as Cython, with its declarations derived by the rules in docs/architecture.md."""

import ast
import copy
from collections.abc import Iterator

from compiling import values
from compiling.inferring import COMPREHENSIONS, Class, Scope, annotated, class_of, find
from compiling.inlining import INLINED, inlined_results
from compiling.joining import Unit
from compiling.kinds import BOOL, FLOAT, INT, NONE, NUMBERS, OBJECT, VECTOR, Type

# A function that returns `cloned` is compiled once for each level of vector instructions. The
# loader picks the best that the processor has, so a build runs on any machine.
CLONES = '''cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
    #define RUNGE_CLONED \\
        __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) int
    #elif defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
    #define RUNGE_CLONED __attribute__((target_clones("fma", "default"))) int
    #else
    #define RUNGE_CLONED int
    #endif
    """
    ctypedef int cloned "RUNGE_CLONED"
'''
_MARKS = {"for_python", "vectorised"}
_HEAD = [
    "cimport cython",
    "from libc cimport math",
    "from runge_attitude.maths cimport algebra",
    "from runge_attitude.maths.clones cimport cloned",
]


class Translation:
    """The text of a unit's .pyx as `source`, and that of its .pxd as `header`."""

    def __init__(self, unit: Unit) -> None:
        self.unit = unit
        self._cimports = dict.fromkeys(_HEAD)
        self._declarations: list[str] = []
        lines = ["cimport cython", *self._imports(), *self._value_functions()]
        for node in unit.body:
            match node:
                case ast.ClassDef() if class_of(unit, node).is_compiled:
                    lines += self._class(class_of(unit, node))
                case ast.ClassDef(name):
                    lines += _left_to_python(name, node)
                case ast.Assign([ast.Name(name)]) if name[0].isupper() and not name.isupper():
                    lines += _left_to_python(name, node)  # It is the alias of a type.
                case ast.FunctionDef():
                    lines += self._function(node, None)
                case _:
                    lines += _Rewriter(self, Scope(unit)).lines([node])
        self.source = "\n".join(lines) + "\n"
        self.header = "\n".join([*self._cimports, *self._declarations]) + "\n"

    def c_name(self, kind: Type) -> str:
        """Return what declares a type. A class of another unit is imported on the way."""
        if kind.holds_values:
            return f"c_{kind.name}"
        if kind.of and kind.of.is_compiled:
            home = kind.of.unit
            if find(self.unit, kind.name)[1] is kind.of.node:
                return kind.name
            alias = f"{home.root.parent.name}_{kind.name}"
            self._cimports[f"from {home.module} cimport {kind.name} as {alias}"] = None
            return alias
        if kind.of or kind.name in ("", "None", "type", "dict"):
            return "object"
        return "dict" if kind.name == "Counts" else kind.name

    def _imports(self) -> Iterator[str]:
        algebra = ".".join(INLINED.with_suffix("").parts)
        for line in self.unit.imports:
            if line.startswith(f"from {algebra} ") and line.split()[3] in inlined_results():
                raise SyntaxError(f"Write algebra.{line.split()[3]}, so that it is inlined")
            yield line
        for alias, (home, name) in self.unit.borrowed.items():
            match home.defined.get(name):
                case ast.ClassDef() as node if class_of(home, node).is_compiled:
                    self._cimports[f"from {home.module} cimport {name} as {alias}"] = None
                case ast.FunctionDef() as node if _keyword(node, None) != "def":
                    self._cimports[f"from {home.module} cimport {name} as {alias}"] = None
                case _:
                    yield f"from {home.module} import {name} as {alias}"

    def _value_functions(self) -> Iterator[str]:
        geometry = self.unit.geometry
        yield f"import {geometry.module} as _geometry"
        # A named tuple's own constructor runs in Python, which is several times slower.
        yield "cdef object _new_tuple = getattr(tuple, '__new__')"
        for owner in (class_of(geometry, n) for n in geometry.body if isinstance(n, ast.ClassDef)):
            name = owner.node.name
            self._cimports[f"from {values.STRUCTS} cimport {name} as c_{name}"] = None
            yield from values.primitives(owner)
            for method in owner.methods:
                for signature in owner.signatures(method):
                    yield from self._value_function(values.specialised(owner, signature), owner)

    def _value_function(self, function: ast.FunctionDef, owner: Class) -> Iterator[str]:
        scope, kind = Scope(owner.unit, function, owner), annotated(owner.unit, function.returns)
        if "array" in scope.names:
            scope.names["array"] = VECTOR
        arguments = ", ".join(f"{self.c_name(each)} {name}" for name, each in scope.names.items())
        result = "void" if kind == NONE else self.c_name(kind)
        if OBJECT in scope.names.values():
            yield f"cdef {result} {function.name}({arguments}) except *:"
        else:
            yield f"cdef inline {result} {function.name}({arguments}) noexcept:"
        yield from self._body(function, scope, kind, returns_zero=False)

    def _class(self, owner: Class) -> Iterator[str]:
        node = owner.node
        classes = [each for each in self.unit.body if isinstance(each, ast.ClassDef)]
        if not node.bases and all(owner not in class_of(self.unit, c).lineage[1:] for c in classes):
            self._declarations.append("@cython.final")
        head = f"cdef class {node.name}{''.join(f'({ast.unparse(b)})' for b in node.bases)}:"
        self._declarations.append(head)
        count = len(self._declarations)
        inherited = owner.lineage[1].attributes() if node.bases else {}
        lines = []
        for name, kind in owner.attributes().items():
            if name not in inherited and kind.holds_values:
                self._declarations.append(f"    cdef {self.c_name(kind)} {values.field_of(name)}")
                if kind.is_value and not name.startswith("_"):
                    lines += values.property_of(name, kind, has_setter=True)
            elif name not in inherited:
                access = "public " if kind in (FLOAT, BOOL) or kind.name == "list" else "readonly "
                access = "" if name.startswith("_") else access
                self._declarations.append(f"    cdef {access}{self.c_name(kind)} {name}")
        for member in node.body:
            if isinstance(member, ast.FunctionDef):
                kind = annotated(self.unit, member.returns)
                if kind.is_value and "property" in _marks(member, owner):
                    lines += values.property_of(member.name, kind, has_setter=False)
                    member = copy.copy(member)
                    member.name, member.decorator_list = values.field_of(member.name), []
                lines += self._function(member, owner)
            else:
                lines += _Rewriter(self, Scope(self.unit)).lines([member])
        self._declarations += ["    pass"] * (len(self._declarations) == count)
        yield from (head, *_indented(lines))

    def _function(self, function: ast.FunctionDef, owner: Class | None) -> Iterator[str]:
        keyword, scope = _keyword(function, owner), Scope(self.unit, function, owner)
        if keyword != "cdef":
            scope.boxed |= {*scope.names}
        result, ending = self._result(function, owner)
        if keyword != "def":
            arguments = self._arguments(function, scope, keyword, is_header=True)
            line = f"{keyword} {result}{function.name}({arguments}){ending}"
            self._declarations.append(f"    {line}" if owner else line)
        for decorator in map(ast.unparse, function.decorator_list):
            yield from [f"@{decorator}"] * (decorator not in _MARKS)
        arguments = self._arguments(function, scope, keyword, is_header=False)
        yield f"{keyword} {result}{function.name}({arguments}){ending}:"
        kind = annotated(self.unit, function.returns) if keyword == "cdef" else OBJECT
        yield from self._body(function, scope, kind, returns_zero=ending == " except -1")

    def _name_type(self, scope: Scope, name: str) -> str:
        kind = scope.names[name]
        return "object" if kind.is_value and name in scope.boxed else self.c_name(kind)

    def _body(
        self, function: ast.FunctionDef, scope: Scope, result: Type, returns_zero: bool
    ) -> Iterator[str]:
        given = {*scope.names}
        for _ in range(2):  # In a loop, a local may be widened after another has taken its type.
            list(scope.assignments(function))
        rewriter = _Rewriter(self, scope, result, returns_zero)
        body = rewriter.lines(function.body)
        declared = {n: self._name_type(scope, n) for n in scope.names if n not in given}
        declared |= dict.fromkeys(rewriter.counters, "Py_ssize_t")
        yield from _indented(
            [*(f"cdef {c} {n}" for n, c in declared.items() if c != "object"), *body]
        )

    def _result(self, function: ast.FunctionDef, owner: Class | None) -> tuple[str, str]:
        """Return a function's result in C, and the clause by which it passes exceptions on."""
        keyword, kind = _keyword(function, owner), annotated(self.unit, function.returns)
        if keyword == "def":
            return "", ""
        if "vectorised" in _marks(function, owner):
            if kind != NONE or keyword != "cdef":
                raise SyntaxError(f"{function.name} is vectorised: it returns None, to C alone")
            return "cloned ", " except -1"
        if kind == NONE and keyword == "cdef":  # With `void`, every call would have to ask Python.
            return "int ", " except -1"
        if kind in NUMBERS:
            return f"{kind.name} ", " except? -1"
        if kind.is_value:
            return (f"{self.c_name(kind)} ", " except *") if keyword == "cdef" else ("object ", "")
        return f"{self.c_name(kind) if kind.of or kind.name == 'list' else 'object'} ", ""

    def _arguments(
        self, function: ast.FunctionDef, scope: Scope, keyword: str, is_header: bool
    ) -> str:
        arguments = copy.deepcopy(function.args)
        for each in (arguments.vararg, arguments.kwarg):
            if each:
                each.annotation = None
        for each in (*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs):
            kind = scope.names[each.arg]
            if kind == VECTOR and keyword == "cpdef":
                raise SyntaxError(f"{function.name} is for Python, which cannot pass a Vector")
            # `__init__` takes arrays as they come, so that NumPy can work on them there.
            is_object = keyword == "def" and (
                kind == VECTOR or (":" in kind.name and function.name == "__init__")
            )
            if each.annotation and not is_object:
                each.arg = f"{self._name_type(scope, each.arg)} {each.arg}"
            each.annotation = None
        if is_header:
            arguments.defaults = [ast.Name("*") for _ in arguments.defaults]
        return ast.unparse(arguments)


def _left_to_python(name: str, node: ast.stmt) -> list[str]:
    """Cython 0.29 can make no NamedTuple, no dataclass and no `Sequence[float]`, so Python does."""
    text = f"from __future__ import annotations\n{ast.unparse(node)}"
    return [f"{name} = None", f"exec({text!r}, globals())"]


def _marks(function: ast.FunctionDef, owner: Class | None) -> set[str]:
    """Return its decorators. A method also has the marks of those that it overrides."""
    others = (
        [each.methods[function.name] for each in owner.definers(function.name)] if owner else []
    )
    inherited = {ast.unparse(each) for other in others for each in other.decorator_list}
    return {*map(ast.unparse, function.decorator_list)} | (inherited & _MARKS)


def _keyword(function: ast.FunctionDef, owner: Class | None) -> str:
    """Return `cdef` for C alone, `cpdef` for C and Python, and `def` where C is not possible."""
    marks, arguments = _marks(function, owner), function.args
    inner = {type(each) for statement in function.body for each in ast.walk(statement)}
    if (
        function.name.startswith("__")
        or marks - _MARKS
        or inner & {ast.Yield, ast.YieldFrom}
        or (arguments.vararg or arguments.kwarg or arguments.kwonlyargs)
        or (owner and not owner.is_compiled)
    ):
        return "def"
    if "for_python" in marks:
        return "def" if inner & {ast.Lambda, ast.GeneratorExp, ast.FunctionDef} else "cpdef"
    return "cdef"


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines or ["pass"]]


class _Rewriter(values.ValueRewriter):
    """Changes the statements that would be slow in Cython, or would mean something else there."""

    def __init__(
        self,
        translation: Translation,
        scope: Scope,
        result: Type = OBJECT,
        returns_zero: bool = False,
    ) -> None:
        super().__init__(scope, result)
        self.translation, self.returns_zero = translation, returns_zero
        self.counters: dict[str, None] = {}
        self._declared = dict(scope.names)

    def takes_structs(self, function: ast.FunctionDef, owner: Class | None) -> bool:
        return _keyword(function, owner) == "cdef"

    def lines(self, statements: list[ast.stmt]) -> list[str]:
        """Return them as text, less docstrings, whose edits then cause no compiling."""
        kept = [s for s in statements if not isinstance(s, ast.Expr) or _is_code(s.value)]
        changed = [ast.fix_missing_locations(self.visit(copy.deepcopy(each))) for each in kept]
        return [line for each in changed for line in ast.unparse(each).splitlines()]

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.FunctionDef):
            return node
        if not isinstance(node, (*COMPREHENSIONS, ast.Lambda)):
            return super().visit(node)
        outer, declared = self.scope, self._declared
        self.scope = outer.inside(node)
        self._declared = {} if isinstance(node, ast.Lambda) else dict(declared)
        for loop in getattr(node, "generators", ()):
            for each in ast.walk(loop.target):
                self._declared.pop(getattr(each, "id", ""), None)
        node = self.generic_visit(node)
        self.scope, self._declared = outer, declared
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return self.visit(ast.Assign([node.target], node.value)) if node.value else ast.Pass()

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        """Fill an array in a loop. Cython's memcpy would keep it out of the registers."""
        target, value, loops = node.targets[0], node.value, []
        if node.targets[1:] or not (self.scope.type(target).is_array and self._is_fill(value)):
            return super().visit_Assign(node)
        while self._is_fill(value):
            is_row = isinstance(value, ast.BinOp)
            count = value.right if is_row else value.generators[0].iter.args[0]
            value = value.left.elts[0] if is_row else value.elt
            loops.append((ast.Name(f"_k{len(loops)}"), ast.Call(ast.Name("range"), [count], [])))
            target = ast.Subscript(target, loops[-1][0])
        filled = super().visit_Assign(ast.Assign([target], value))
        for counter, indices in reversed(loops):
            self.counters[counter.id] = None
            filled = ast.For(counter, indices, [filled], [])
        return filled

    def _is_fill(self, value: ast.expr) -> bool:
        return isinstance(value, ast.BinOp | ast.ListComp) and self.scope.type(value).is_array

    def visit_Return(self, node: ast.Return) -> ast.AST:
        if self.returns_zero and not (node.value and _is_code(node.value)):
            return ast.Return(ast.Constant(0))
        return super().visit_Return(node)

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        """Without the suffix, an integer beyond 32 bits would be a Python object."""
        is_long = isinstance(node.value, int) and 2**31 <= node.value < 2**63
        return ast.Name(f"{node.value}LL") if is_long else node

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        """C would round the quotient of two integers."""
        sides = (self.scope.type(side) for side in (node.left, node.right))
        if isinstance(node.op, ast.Div) and all(kind in (BOOL, INT) for kind in sides):
            node.left = ast.BinOp(ast.Constant(1.0), ast.Mult(), node.left)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """`super()` cannot find a method that exists in C alone."""
        arguments, keywords = self.arguments(node)
        match node.func, self.scope.callee(node):
            case ast.Attribute(ast.Call(ast.Name("super")), name), (_, _, owner):
                node.func = ast.Attribute(ast.Name(self.translation.c_name(owner.type)), name)
                arguments.insert(0, ast.Name("self"))
        return ast.Call(self.visit(node.func), arguments, keywords)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        """Tell Cython the class of an object that came out of a list, a table or Python code."""
        kind = self.scope.type(node.value)
        needs_cast = kind.of and kind.of.is_compiled and not self._is_declared(node.value)
        self.generic_visit(node)
        if needs_cast:
            name, checked = (
                self.translation.c_name(kind),
                ast.keyword("typecheck", ast.Constant(True)),
            )
            node.value = ast.Call(ast.Name("cython.cast"), [ast.Name(name), node.value], [checked])
        return node

    def _is_declared(self, node: ast.expr) -> bool:
        match node:
            case ast.Name(name):
                return name in self._declared
            case ast.Attribute(value, name) if owner := self.scope.type(value).of:
                return owner.is_compiled and name in owner.attributes()
            case ast.Call() if callee := self.scope.callee(node):
                return _keyword(*callee[1:]) != "def"
        return False


def _is_code(node: ast.expr) -> bool:
    return not isinstance(node, ast.Constant)
