"""Make C structs of the classes of maths/geometry.py, and inline functions of their methods.

Cython has no operators for structs, so each operator and method becomes a call by name. A value is
boxed, as the named tuple that it is in Python, only where it passes to Python code.
"""

import ast
import copy
from collections.abc import Iterator

from compiling.inferring import Class, Scope, annotated, class_of, find
from compiling.joining import Unit
from compiling.kinds import VECTOR, Type

STRUCTS = "runge_attitude.maths.structs"


def structs_header(geometry: Unit) -> str:
    """Return the .pxd that declares the structs, which all units share."""
    lines = []
    for node in geometry.body:
        if isinstance(node, ast.ClassDef):
            lines.append(f"cdef struct {node.name}:")
            fields = class_of(geometry, node).attributes()
            lines += [f"    {kind.name} {name}" for name, kind in fields.items()]
    return "\n".join(lines) + "\n"


def field_of(attribute: str) -> str:
    """Return the C name of an attribute that holds values. Its own name is left to a property."""
    return f"_c_{attribute}"


def property_of(name: str, kind: Type, has_setter: bool) -> list[str]:
    """Return the property by which Python reaches a value in a compiled class."""
    field = f"self.{field_of(name)}"
    getter = f"{kind.name}_box({field if has_setter else f'{field}()'})"
    setter = [f"@{name}.setter", f"def {name}(self, value): {field} = {kind.name}_of(value)"]
    return ["@property", f"def {name}(self): return {getter}", *setter * has_setter]


def primitives(owner: Class) -> Iterator[str]:
    """Yield the functions that a named tuple has without a source: to make, box and index one."""
    name, fields = owner.node.name, owner.attributes()
    item = next(iter(fields.values()))
    c_item = f"c_{item.name}" if item.is_value else item.name
    arguments = ", ".join(f"{c_item} {field}" for field in fields)
    yield f"cdef inline c_{name} {name}_new({arguments}) noexcept:"
    yield f"    cdef c_{name} made"
    yield from (f"    made.{field} = {field}" for field in fields)
    yield "    return made"
    boxed = (f"{item.name}_box(v.{field})" if item.is_value else f"v.{field}" for field in fields)
    yield f"cdef object {name}_box(c_{name} v):"
    yield f"    return _new_tuple(_geometry.{name}, ({', '.join(boxed)}))"
    yield f"cdef inline {c_item} {name}_item(c_{name} v, Py_ssize_t i) noexcept:"
    yield f"    return (<{c_item}*>&v)[i]"


def specialised(owner: Class, signature: ast.FunctionDef) -> ast.FunctionDef:
    """Return a method as a function. Of an overloaded one, only one signature's branch is left."""
    function = copy.copy(signature)
    kinds = {each.arg: each.annotation for each in signature.args.args}
    function.name, function.decorator_list, function.body = name_of(owner, signature), [], []
    for statement in owner.methods[signature.name].body:
        match statement:
            case ast.If(ast.Call(ast.Name("isinstance"), [ast.Name(name), ast.Name(kind)]), body):
                if ast.unparse(kinds[name]) == kind:
                    function.body += body
                    break
            case _:
                function.body.append(statement)
    return function


def name_of(owner: Class, signature: ast.FunctionDef) -> str:
    """Return the name of the function that stands for a method."""
    overloads = owner.signatures(signature.name)
    number = str(overloads.index(signature)) if overloads[1:] else ""
    return f"{owner.node.name}_{signature.name.strip('_')}{number}"


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name), [*arguments], [])


class ValueRewriter(ast.NodeTransformer):
    """`visit` gives an expression as Python would see it. `convert` gives a value as a struct."""

    def __init__(self, scope: Scope, result: Type) -> None:
        self.scope, self.result = scope, result

    def takes_structs(self, function: ast.FunctionDef, owner: Class | None) -> bool:
        """Return whether a function exists in C alone, so that its values are not boxed."""
        raise NotImplementedError

    def visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.expr) and not isinstance(getattr(node, "ctx", None), ast.Store):
            kind = self.scope.type(node)
            if (unboxed := self._unboxed(node)) is not None:
                return _call(f"{kind.name}_box", unboxed) if kind.is_value else unboxed
        return super().visit(node)

    def convert(self, node: ast.expr, kind: Type) -> ast.expr:
        """Return an expression for a place of a given type."""
        if not kind.is_value:
            return self.visit(node)
        unboxed = self._unboxed(node) if self.scope.type(node).is_value else None
        return unboxed or _call(f"{kind.name}_of", self.visit(node))

    def assign(self, target: ast.expr, value: ast.expr) -> tuple[ast.expr, ast.expr]:
        """Return both sides of an assignment."""
        kind = self.scope.type(value)
        if isinstance(target, ast.Tuple):
            if kind.is_value and isinstance(value, ast.Name | ast.Attribute):
                fields = kind.of.attributes()
                value = ast.Tuple([ast.Attribute(copy.deepcopy(value), each) for each in fields])
            if isinstance(value, ast.Tuple) and len(value.elts) == len(target.elts):
                targets, values = zip(*map(self.assign, target.elts, value.elts), strict=True)
                return ast.Tuple([*targets]), ast.Tuple([*values])
        wanted = self.scope.type(target)
        is_global = isinstance(target, ast.Name) and target.id not in self.scope.names
        if wanted.is_value and not is_global and (place := self._unboxed(target)):
            return place, self.convert(value, wanted)
        return self.visit(target), self.visit(value)

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        sides = [self.assign(target, copy.deepcopy(node.value)) for target in node.targets]
        return ast.Assign([target for target, _ in sides], sides[0][1])

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if not self.scope.type(node.target).is_value:
            return self.generic_visit(node)
        before = ast.parse(ast.unparse(node.target), mode="eval").body
        return self.visit(ast.Assign([node.target], ast.BinOp(before, node.op, node.value)))

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        """A result that is thrown away needs no box."""
        return ast.Expr(self._unboxed(node.value) or self.visit(node.value))

    def visit_Return(self, node: ast.Return) -> ast.AST:
        return ast.Return(node.value and self.convert(node.value, self.result))

    def arguments(self, call: ast.Call) -> tuple[list[ast.expr], list[ast.keyword]]:
        """Return those of a call, with structs where the function takes them."""
        callee, kinds = self.scope.callee(call), {}
        if callee and self.takes_structs(*callee[1:]):
            kinds = {a.arg: annotated(callee[0], a.annotation) for a in callee[1].args.args}
            if callee[2] and self.scope.type(call.func.value).name != "type":
                del kinds["self"]
        wanted = [*kinds.values(), *[Type("")] * len(call.args)]
        named = [(each.arg, each.value, kinds.get(each.arg, Type(""))) for each in call.keywords]
        keywords = [ast.keyword(name, self.convert(value, kind)) for name, value, kind in named]
        return [*map(self._argument, call.args, wanted)], keywords

    def _argument(self, node: ast.expr, kind: Type) -> ast.expr:
        return self._pointer(node) if kind == VECTOR else self.convert(node, kind)

    def _unboxed(self, node: ast.expr) -> ast.expr | None:
        """Return the C form of an expression that gives or uses a value, if it has one."""
        scope, kind = self.scope, self.scope.type(node)
        if method := scope.value_method(node):
            return self._method_call(*method)
        match node:
            case ast.Attribute(value, name) if (owner := scope.type(value)).is_value:
                if name in owner.of.attributes():
                    return ast.Attribute(self.convert(value, owner), name)
            case ast.Subscript(value, index) if (owner := scope.type(value)).is_value:
                if not isinstance(index, ast.Slice):
                    whole = self.convert(value, owner)
                    return _call(f"{owner.name}_item", whole, self.visit(index))
            case ast.Attribute(value, name) if kind.holds_values:
                owner = scope.type(value).of
                if owner and owner.is_compiled:
                    field = self.visit_Attribute(ast.Attribute(value, field_of(name)))
                    return field if name in owner.attributes() else ast.Call(field, [], [])
            case _ if not kind.is_value:
                return None
            case ast.Name(name) if name in scope.names:
                return None if name in scope.boxed else node
            case ast.Name(name):
                return self._constant(name, kind)
            case ast.Subscript(value, index) if scope.type(value).is_array:
                return ast.Subscript(self._unboxed(value) or self.visit(value), self.visit(index))
            case ast.IfExp(test):
                sides = (self.convert(side, kind) for side in (node.body, node.orelse))
                return ast.IfExp(self.visit(test), *sides)
            case ast.Call(function, values) if scope.type(function).name == "type":
                fields = kind.of.attributes().values()
                return _call(f"{kind.name}_new", *map(self.convert, values, fields))
            case ast.Call() if (callee := scope.callee(node)) and self.takes_structs(*callee[1:]):
                return self.visit_Call(node)
        return None

    def _constant(self, name: str, kind: Type) -> ast.expr:
        """Write out a value that is defined at module level, so that the compiler can fold it."""
        home, definition = find(self.scope.unit, name)
        outer, self.scope = self.scope, Scope(home)
        written = self.convert(copy.deepcopy(definition.value), kind)
        self.scope = outer
        return written

    def _method_call(
        self, owner: Class, signature: ast.FunctionDef, operands: list[ast.expr]
    ) -> ast.expr:
        arguments = []
        for argument, operand in zip(signature.args.args, operands, strict=True):
            if argument.arg == "array":
                arguments.append(self._pointer(operand))
            else:
                kind = annotated(owner.unit, argument.annotation)
                arguments.append(self.convert(operand, kind if kind.name else owner.type))
        return _call(name_of(owner, signature), *arguments)

    def _pointer(self, array: ast.expr) -> ast.expr:
        """Return the address of a C array, of a view, or of a row of a view."""
        match array:
            case ast.Subscript(rows, index) if "," in self.scope.type(rows).name:
                first = ast.Subscript(rows, ast.Tuple([index, ast.Constant(0)]))
            case _ if ":" in self.scope.type(array).name:
                first = ast.Subscript(array, ast.Constant(0))
            case _:
                return self.visit(array)
        return ast.Name(f"<double*>&{ast.unparse(self.visit(first))}")
