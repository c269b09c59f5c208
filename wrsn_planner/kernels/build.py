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
_INIT = "def __init__(self, **fields):\n for name, value in ({} | fields).items(): setattr(self, name, value)"
_PADDING = "padding = cython.declare(cython.double[16])"  # or two threads' small kernels would share a cache line
# These let sums over sensors use vector instructions, and still keep NaN and infinity.
_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fassociative-math", "-fno-signed-zeros", "-fno-trapping-math"]
NOT_COMPILED = (
    "the search is not compiled, so it runs some hundred times slower and plans cost more; "
    "install a C compiler, Python's headers, Cython and setuptools, then run `wrsn compile`"
)


def module_name() -> str:
    """It changes with the sources, so a module left from other sources is never loaded."""
    text = b"".join(path.read_bytes() for path in sorted(_HERE.glob("*.py")))
    return f"_compiled_{hashlib.sha256(text).hexdigest()[:12]}"


def translate() -> str:
    """The kernels as one module for Cython."""
    parts: dict[str, ast.stmt] = {}
    numbers: dict[str, ast.expr] = {}
    for path in sorted(_HERE.glob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.AnnAssign) and ast.unparse(node.annotation) == "Final" and node.value:
                _add(numbers, ast.unparse(node.target), node.value)
            elif isinstance(node, ast.ClassDef | ast.FunctionDef) and _marks(node) & {"kernel", "native"}:
                _add(parts, node.name, node)
    tree = _ToCython(numbers).visit(ast.Module(list(parts.values()), []))
    return _HEAD + ast.unparse(ast.fix_missing_locations(tree)) + "\n"


def _add(known: dict[str, Any], name: str, node: ast.AST) -> None:
    if known.setdefault(name, node) is not node:
        raise ValueError(f"two kernel files define {name}")


def _marks(node: ast.ClassDef | ast.FunctionDef) -> set[str]:
    return set(map(ast.unparse, node.decorator_list))


def _code(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


def _c_type(annotation: ast.expr) -> ast.expr:
    if isinstance(annotation, ast.Subscript) and isinstance(annotation.slice, ast.Tuple):
        return _code(f"tuple[{', '.join(_TYPES[ast.unparse(part)] for part in annotation.slice.elts)}]")
    name = ast.unparse(annotation).strip("'")
    return _code(_TYPES.get(name, name))


class _ToCython(ast.NodeTransformer):
    """Spell out in Cython's terms what `language` describes."""

    def __init__(self, numbers: dict[str, ast.expr]) -> None:
        self._numbers = numbers

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.generic_visit(node)
        fields = [part for part in node.body if isinstance(part, ast.AnnAssign)]
        defaults = ", ".join(f"{ast.unparse(f.target)}={ast.unparse(f.value)}" for f in fields if f.value)
        head = [
            f"{ast.unparse(f.target)} = cython.declare({ast.unparse(f.annotation)}, visibility='public')"
            for f in fields
        ]
        methods = [part for part in node.body if isinstance(part, ast.FunctionDef)]
        node.body = [*ast.parse("\n".join([*head, _PADDING, _INIT.format(f"dict({defaults})")])).body, *methods]
        node.decorator_list = [_code("cython.final"), _code("cython.cclass")]
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> list[ast.stmt]:
        self.generic_visit(node)
        is_entry, returns = "entry" in _marks(node), node.returns and ast.unparse(node.returns)
        node.body = node.body[ast.get_docstring(node) is not None :]
        node.decorator_list, node.returns = list(map(_code, _NATIVE)), node.returns and _c_type(node.returns)
        if not is_entry:
            return [node]
        name, node.name = node.name, f"_native_{node.name}"
        call = f"self.{node.name}({', '.join(arg.arg for arg in node.args.args[1:])})"
        body = call if returns == "None" else f"result = {call}\n return result"
        return [node, *ast.parse(f"def {name}({ast.unparse(node.args)}):\n with cython.nogil: {body}").body]

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = node.annotation and _c_type(node.annotation)
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        self.generic_visit(node)
        node.annotation = _c_type(node.annotation)
        return node

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        """Ubuntu 24.04's Cython 3.0 wants the GIL for `a.b.c += x`."""
        self.generic_visit(node)
        if isinstance(node.target, ast.Attribute):
            return ast.Assign([node.target], ast.BinOp(node.target, node.op, node.value))
        return node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if ast.unparse(node.func) == "int":
            return ast.Call(_code("cython.cast"), [_code(_TYPES["int"]), *node.args], [])
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return ast.Name("fabs") if node.id == "abs" else self._numbers.get(node.id, node)


def extension(scratch: Path, package: str = "", checked: bool = False) -> Any:
    """The kernels as C in `scratch`, for setuptools. With `checked`, a bad index or a division by zero is reported."""
    from Cython.Build import cythonize
    from setuptools import Extension

    scratch.mkdir(parents=True, exist_ok=True)
    source = scratch / f"{module_name()}.py"
    source.write_text(translate(), encoding="utf-8")
    flags = [] if sys.platform == "win32" else ["-O1", "-g0"] if checked else _FLAGS
    directives = dict.fromkeys(("boundscheck", "initializedcheck"), checked) | {
        **dict.fromkeys(("wraparound", "binding", "auto_pickle"), False),
        **dict.fromkeys(("infer_types", "cpow"), True),
        "cdivision": not checked,
    }
    module = Extension(package + source.stem, [str(source)], extra_compile_args=flags)
    return cythonize([module], language_level=3, compiler_directives=directives, quiet=True)[0]


def build(folder: Path, checked: bool = False) -> None:
    """Compile the kernels into `folder`, unless they are there, in place of any from other sources."""
    import sysconfig
    import tempfile

    from setuptools import Distribution

    if (folder / f"{module_name()}{sysconfig.get_config_var('EXT_SUFFIX')}").exists():
        return
    with tempfile.TemporaryDirectory() as scratch:
        distribution = Distribution({"ext_modules": [extension(Path(scratch), checked=checked)]})
        command: Any = distribution.get_command_obj("build_ext")
        command.build_lib, command.build_temp = str(folder), scratch
        command.ensure_finalized()
        command.run()
    for path in folder.glob("_compiled_*"):
        if not path.name.startswith(module_name()):
            path.unlink()


def try_to_build(folder: Path) -> str:
    """Returns what is lost and why, or "" if all is well."""
    try:
        build(folder)
    except Exception as error:  # setuptools and Cython raise many kinds
        return f"{NOT_COMPILED}. Compiling failed: {error}"
    return ""


if __name__ == "__main__":
    if failure := try_to_build(Path(sys.argv[1])):
        print(f"warning: {failure}", file=sys.stderr)
