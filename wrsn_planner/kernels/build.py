"""Join the kernels into one module in Cython's pure-Python mode, and compile it.

    python build.py FOLDER

pip and CMake use this file before the package is installed, so it imports nothing from the package. One module builds
far sooner than one for each file, and lets the compiler inline across files.
"""

import ast
import hashlib
import sys
from pathlib import Path
from typing import Any

_HERE = Path(__file__).parent
_TYPES = {
    "int": "cython.longlong",
    "float": "cython.double",
    "bool": "cython.bint",
    "None": "cython.void",
    "Doubles": "cython.double[::1]",
    "Longs": "cython.longlong[::1]",
}
_HEAD = "import cython\nfrom cython.cimports.libc.math import atan2, cos, exp, fabs, log, sin, sqrt\n"
_NATIVE = ("cython.cfunc", "cython.inline", "cython.nogil", "cython.exceptval(check=False)")
"""The decorators that make a function plain C, which needs no GIL and raises nothing."""
_INIT = """
def __init__(self, **fields):
    for name, value in (dict({defaults}) | fields).items():
        setattr(self, name, value)
"""
_ENTRY = """
def {name}({parameters}):
    with cython.nogil:
        {call}
"""
_ENTRY_WITH_RESULT = """
def {name}({parameters}):
    with cython.nogil:
        result = {call}
    return result
"""
_PADDING = "padding = cython.declare(cython.double[16])"  # or two threads' small kernels would share a cache line
# These let sums over sensors use vector instructions, and still keep NaN and infinity.
_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"]
NOT_COMPILED = (
    "the search is not compiled, so it runs some hundred times slower and plans cost more; "
    "install a C compiler, Python's headers, Cython and setuptools, then run `wrsn compile`"
)


def module_name() -> str:
    """Return the compiled module's name. It changes with the sources, so that a stale module is never loaded."""
    text = b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py")))
    return f"_compiled_{hashlib.sha256(text).hexdigest()[:12]}"


def translate() -> str:
    """Return the source of one module for Cython that holds all the kernels and native functions."""
    parts: dict[str, ast.stmt] = {}
    numbers: dict[str, ast.expr] = {}
    for path in sorted(_HERE.glob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "Final" and node.value:
                _add(numbers, ast.unparse(node.target), node.value)
            elif isinstance(node, ast.ClassDef | ast.FunctionDef) and _decorators(node) & {"kernel", "native"}:
                _add(parts, node.name, node)
    tree = _ToCython(numbers).visit(ast.Module(list(parts.values()), []))
    return _HEAD + ast.unparse(ast.fix_missing_locations(tree)) + "\n"


def _add(known: dict[str, Any], name: str, node: ast.AST) -> None:
    """Record a definition, whose name must be new."""
    if name in known:
        raise ValueError(f"two kernel files define {name}; rename one of them")
    known[name] = node


def _decorators(node: ast.ClassDef | ast.FunctionDef) -> set[str]:
    return {ast.unparse(decorator) for decorator in node.decorator_list}


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _c_type(annotation: ast.expr) -> ast.expr:
    """Return Cython's type for an annotation: a number, an array, a kernel, or a tuple of numbers."""
    if isinstance(annotation, ast.Subscript) and isinstance(annotation.slice, ast.Tuple):
        parts = ", ".join(_TYPES[ast.unparse(part)] for part in annotation.slice.elts)
        return _expression(f"tuple[{parts}]")
    name = ast.unparse(annotation).strip("'")
    return _expression(_TYPES.get(name, name))


class _ToCython(ast.NodeTransformer):
    """Rewrites kernels in Cython's terms. `numbers` has the value of each `Final` name."""

    def __init__(self, numbers: dict[str, ast.expr]) -> None:
        self._numbers = numbers

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        """Make a kernel an extension type with public fields, which are given by keyword."""
        self.generic_visit(node)
        fields = [part for part in node.body if isinstance(part, ast.AnnAssign)]
        methods = [part for part in node.body if isinstance(part, ast.FunctionDef)]
        lines = []
        defaults = []
        for field in fields:
            name = ast.unparse(field.target)
            lines.append(f"{name} = cython.declare({ast.unparse(field.annotation)}, visibility='public')")
            if field.value:
                defaults.append(f"{name}={ast.unparse(field.value)}")
        lines.append(_PADDING)
        lines.append(_INIT.format(defaults=", ".join(defaults)))
        node.body = [*ast.parse("\n".join(lines)).body, *methods]
        node.decorator_list = [_expression("cython.final"), _expression("cython.cclass")]
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> list[ast.stmt]:
        """Make a function plain C. An entry is renamed, and a Python method that releases the GIL takes its name."""
        self.generic_visit(node)
        is_entry = "entry" in _decorators(node)
        returns_nothing = node.returns is not None and ast.unparse(node.returns) == "None"
        if ast.get_docstring(node) is not None:
            node.body = node.body[1:]
        node.decorator_list = [_expression(decorator) for decorator in _NATIVE]
        if node.returns:
            node.returns = _c_type(node.returns)
        if not is_entry:
            return [node]
        name = node.name
        node.name = f"_native_{name}"
        arguments = ", ".join(parameter.arg for parameter in node.args.args[1:])
        template = _ENTRY if returns_nothing else _ENTRY_WITH_RESULT
        wrapper = template.format(name=name, parameters=ast.unparse(node.args), call=f"self.{node.name}({arguments})")
        return [node, *ast.parse(wrapper).body]

    def visit_arg(self, node: ast.arg) -> ast.AST:
        """Give a parameter its C type."""
        if node.annotation:
            node.annotation = _c_type(node.annotation)
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        """Give a field or a local variable its C type."""
        self.generic_visit(node)
        node.annotation = _c_type(node.annotation)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        """Write out `a.b.c += x`, for which Ubuntu 24.04's Cython 3.0 wants the GIL."""
        self.generic_visit(node)
        if isinstance(node.target, ast.Attribute):
            return ast.Assign([node.target], ast.BinOp(node.target, node.op, node.value))
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """Make `int(x)` a C cast."""
        self.generic_visit(node)
        if ast.unparse(node.func) == "int":
            return ast.Call(_expression("cython.cast"), [_expression(_TYPES["int"]), *node.args], [])
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        """Put in C's `fabs` for `abs`, and its value for a `Final` name."""
        if node.id == "abs":
            return ast.Name("fabs")
        return self._numbers.get(node.id, node)


def _compiler_flags(checked: bool) -> list[str]:
    if sys.platform == "win32":
        return []
    return ["-O1", "-g0"] if checked else _FLAGS


def extension(scratch: Path, package: str = "", checked: bool = False) -> Any:
    """Write the kernels as C in `scratch`, and return the setuptools extension that compiles them.

    `package` is put before the module's name. With `checked`, a bad index or a division by zero is reported.
    """
    from Cython.Build import cythonize
    from setuptools import Extension

    scratch.mkdir(parents=True, exist_ok=True)
    source = scratch / f"{module_name()}.py"
    source.write_text(translate(), encoding="utf-8")
    directives = {
        "boundscheck": checked,
        "initializedcheck": checked,
        "cdivision": not checked,
        "wraparound": False,
        "binding": False,
        "auto_pickle": False,
        "infer_types": True,
        "cpow": True,
    }
    module = Extension(package + source.stem, [str(source)], extra_compile_args=_compiler_flags(checked))
    return cythonize([module], language_level=3, compiler_directives=directives, quiet=True)[0]


def build(folder: Path, checked: bool = False) -> None:
    """Compile the kernels into `folder`, unless that is done, and delete modules built from other sources."""
    import sysconfig
    import tempfile

    from setuptools import Distribution

    if (folder / f"{module_name()}{sysconfig.get_config_var('EXT_SUFFIX')}").exists():
        return
    with tempfile.TemporaryDirectory() as scratch:
        distribution = Distribution({"ext_modules": [extension(Path(scratch), checked=checked)]})
        command: Any = distribution.get_command_obj("build_ext")
        command.build_lib = str(folder)
        command.build_temp = scratch
        command.ensure_finalized()
        command.run()
    for path in folder.glob("_compiled_*"):
        if not path.name.startswith(module_name()):
            path.unlink()


def try_to_build(folder: Path) -> str:
    """Compile the kernels into `folder`. Return a warning that says why that failed, or an empty string."""
    try:
        build(folder)
    except Exception as error:  # setuptools and Cython raise many kinds
        return f"{NOT_COMPILED}. Compiling failed: {error}"
    return ""


if __name__ == "__main__":
    failure = try_to_build(Path(sys.argv[1]))
    if failure:
        print(f"warning: {failure}", file=sys.stderr)
