"""Write docs/reference.md from the docstrings of the public names.

Run it with `./run exec python scripts/reference.py` after changing one of them. A test checks that the page is current.
"""

from collections.abc import Iterator
from functools import cache
from pathlib import Path

import griffe
from griffe import DocstringSectionKind as Section

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/reference.md"
CHAPTERS = {
    "Planning": ["solve", "replay", "load_scenario", "save_scenario", "load_plan", "save_plan"],
    "Scenarios": ["Scenario", "Sensor", "Vehicle", "Fleet", "Boards", "Perpetual", "Traffic", "Origin", "Outlook"],
    "Charging laws": ["Radio", "Friis", "Polynomial", "Table", "Contact"],
    "Plans": ["Plan", "Route", "Stop", "Start", "Transfer", "Metrics", "Replay", "Timeline"],
    "Simulated missions": ["simulate", "MissionResult", "Simulation", "Arrival"],
    "Mishaps": ["Mishap", "StopButton", "Shove", "PowerCut", "Breakdown", "ClockJump"],
    "Sweeps": ["sweep", "SweepResult"],
    "Lifetime studies": ["lifetime", "LifetimeResult", "make_env", "Policy", "Situation", "ChargerState"],
    "Your own algorithm": ["Algorithm", "Job", "Param"],
    "Errors": ["InputError", "InfeasibleError"],
}
INTRODUCTION = """# Python reference

<!-- scripts/reference.py writes this page from the docstrings. Change those, and run it again. -->

Every name here is in the package itself, as in `wrsn_planner.solve`. Submodules are private. A name's ending gives its
unit: `_m` metres, `_s` seconds, `_j` joules, `_w` watts, `_rad` radians. `Point` is a pair (x, y) in metres, and
`Floats` is a NumPy array. An argument after a `*` must be given by its name.
"""


@cache
def package() -> griffe.Module:
    """Return the package as griffe reads it from the source, without importing it."""
    return griffe.load("wrsn_planner", search_paths=[ROOT], docstring_parser="google", allow_inspection=False)


def arguments(thing: griffe.Object) -> list[griffe.Parameter]:
    """Return the arguments of a function, a method, or a class's constructor."""
    if not (thing.is_function or thing.is_class):
        return []
    return [argument for argument in thing.parameters if argument.name not in ("self", "cls")]


def sections(thing: griffe.Object, kind: Section) -> list:
    """Return the entries of the sections of one kind in the docstring of `thing`, such as its Args."""
    if not thing.docstring:
        return []
    parsed = thing.docstring.parse("google", warnings=False, returns_multiple_items=False, returns_named_value=False)
    found = [section.value for section in parsed if section.kind is kind]
    if kind is Section.text:
        return found
    return [entry for entries in found for entry in entries]


def described_arguments(thing: griffe.Object) -> dict[str, str]:
    """Return what the docstring says of each argument, or of each attribute of a result."""
    entries = sections(thing, Section.parameters) + sections(thing, Section.attributes)
    return {entry.name.lstrip("*"): entry.description for entry in entries}


def members(thing: griffe.Object) -> list[griffe.Object]:
    """Return the public methods and properties that a class itself defines."""
    if not thing.is_class:
        return []
    public = [member for name, member in thing.members.items() if not name.startswith("_")]
    return [member for member in public if member.is_function or "property" in member.labels]


def page() -> str:
    """Return the whole page."""
    lines = [INTRODUCTION, "| Chapter | Names |", "|---|---|"]
    for title, names in CHAPTERS.items():
        links = ", ".join(f"[`{name}`](#{_anchor(name)})" for name in names)
        lines.append(f"| {title} | {links} |")
    for title, names in CHAPTERS.items():
        lines += ["", f"## {title}"]
        for name in names:
            lines += _entry(package()[name].final_target)
    return "\n".join(lines) + "\n"


def _anchor(name: str) -> str:
    kind = "class" if name[0].isupper() else "function"
    return f"{kind}-{name.lower()}"


def _entry(thing: griffe.Object) -> Iterator[str]:
    """Yield the lines for one public name."""
    yield from ["", f"### {thing.kind.value} `{thing.name}`", ""]
    is_result = bool(sections(thing, Section.attributes))
    if arguments(thing) and not is_result:
        yield from [f"`{_call(thing)}`", ""]
    yield "\n\n".join(sections(thing, Section.text))
    public_bases = [base.name for base in thing.mro() if base.name in package().exports] if thing.is_class else []
    if public_bases:
        yield from ["", f"It is a kind of [`{public_bases[0]}`](#{_anchor(public_bases[0])})."]
    yield from _argument_table(thing, "Attribute" if is_result else "Argument")
    for outcome in _outcomes(thing):
        yield from ["", outcome]
    if members(thing):
        yield from ["", "| Member | Meaning |", "|---|---|"]
        yield from map(_member_row, members(thing))


def _call(thing: griffe.Object) -> str:
    """Return how `thing` is called, with the names of its arguments alone."""
    words = []
    for argument in arguments(thing):
        if argument.kind is griffe.ParameterKind.keyword_only and "*" not in words:
            words.append("*")
        words.append(f"**{argument.name}" if argument.kind is griffe.ParameterKind.var_keyword else argument.name)
    return f"{thing.name}({', '.join(words)})"


def _argument_table(thing: griffe.Object, title: str) -> Iterator[str]:
    if not arguments(thing):
        return
    meanings = described_arguments(thing)
    yield from ["", f"| {title} | Type and default | Meaning |", "|---|---|---|"]
    for argument in arguments(thing):
        has_default = argument.default is not None and argument.kind is not griffe.ParameterKind.var_keyword
        kind = f"{argument.annotation} = {_default(argument)}" if has_default else f"{argument.annotation}"
        yield f"| `{argument.name}` | `{_cell(kind)}` | {_cell(meanings.get(argument.name, ''))} |"


def _default(argument: griffe.Parameter) -> str:
    """Return an argument's default. A named constant is given by its value, since the name is private."""
    default = argument.default
    if isinstance(default, griffe.ExprName) and default.name.isupper():
        return str(package().modules_collection[default.canonical_path].value)
    return str(default)


def _outcomes(thing: griffe.Object) -> Iterator[str]:
    """Yield a sentence for what `thing` returns, and one for each error that it raises."""
    for result in sections(thing, Section.returns):
        yield f"**Returns** `{thing.returns}`: {_one_line(result.description)}"
    for error in sections(thing, Section.raises):
        yield f"**Raises** `{error.annotation}`: {_one_line(error.description)}"


def _member_row(member: griffe.Object) -> str:
    name = _call(member) if member.is_function else member.name
    meanings = [f"`{argument}`: {text}" for argument, text in described_arguments(member).items()]
    parts = [" ".join(sections(member, Section.text)), *meanings]
    if member.is_function:
        parts += _outcomes(member)
    return f"| `{name}` | {'<br>'.join(map(_cell, parts))} |"


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _cell(text: str) -> str:
    return _one_line(text).replace("|", r"\|")


if __name__ == "__main__":
    PAGE.write_text(page())
