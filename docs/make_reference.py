"""Write reference.md from the docstrings of the public names. Run: python docs/make_reference.py"""

import dataclasses
import importlib
import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, get_args, is_typeddict

import nsev
from nsev.settings.declare import Declared

PAGE = Path(__file__).with_name("reference.md")
_INTRODUCTION = """# Python reference

Every public name, with its docstring. [Python](python.md) shows them in use, and
`nsev COMMAND --help` lists the flags of a command. `python docs/make_reference.py` writes this
page, so edit the docstrings and not the page.
"""


def public_names() -> dict[str, dict[str, Any]]:
    """The classes and functions of each public module."""
    packages = [name for name in dir(nsev) if name not in nsev.__all__]
    found = {}
    for name in ["nsev", *(f"nsev.{name}" for name in sorted(packages)), "nsev.errors"]:
        module = importlib.import_module(name)
        names = getattr(module, "__all__", None) or [n for n in vars(module) if n[0] != "_"]
        members = {name: getattr(module, name) for name in sorted(names, key=str.lower)}
        found[name] = {name: member for name, member in members.items() if callable(member)}
    return found


def call_of(name: str, function: Any) -> str:
    """The signature without annotations, and with the keywords that `**` stands for."""
    parts = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name in ("self", "cls") or parameter.name.startswith("_"):
            continue
        if parameter.kind >= parameter.KEYWORD_ONLY and not any(p[0] == "*" for p in parts):
            parts.append("*")
        typed = next(iter(get_args(parameter.annotation)), None)
        if parameter.kind is parameter.VAR_KEYWORD and is_typeddict(typed):
            parts += [f"{keyword}=..." for keyword in typed.__annotations__]
        elif parameter.default is parameter.empty:
            parts.append(str(parameter.replace(annotation=parameter.empty)))
        else:
            plain = isinstance(parameter.default, str | int | float | tuple | None)
            parts.append(f"{parameter.name}={repr(parameter.default) if plain else '...'}")
    return f"{name}({', '.join(parts)})"


def text_of(thing: Any) -> str:
    """The docstring as Markdown."""
    return "\n\n".join(map(_block_of, (inspect.getdoc(thing) or "").split("\n\n")))


def _block_of(block: str) -> str:
    """A NumPy section becomes a table or a sentence. Lines that are laid out stay as they are."""
    if not (section := re.fullmatch(r"(\w+)\n-+\n(.*)", block, re.DOTALL)):
        return f"```text\n{block}\n```" if re.search(r"(?m)\S {2,}\S|^ ", block) else block
    entries = [
        (*head.partition(" : ")[::2], " ".join(meaning.split()))
        for head, meaning in re.findall(r"(?m)^(\S.*)((?:\n +.*)*)", section[2])
    ]
    if section[1] == "Returns":
        return " ".join(f"Returns `{kind or name}`: {text}" for name, kind, text in entries)
    rows = [(section[1].removesuffix("s"), "Type", "Meaning"), ("---",) * 3]
    rows += [(f"`{name}`", kind, text) for name, kind, text in entries]
    return "\n".join(f"| {' | '.join(cell.replace('|', '/') for cell in row)} |" for row in rows)


def settings_table(declared: type[Declared]) -> Iterator[str]:
    yield "| Setting | Default | Meaning |\n| --- | --- | --- |"
    for field in dataclasses.fields(declared):
        default = "" if field.default is None else f"`{field.default!r}`"
        yield f"| `{field.name}` | {default} | {field.metadata['help'].replace('|', '/')} |"


def members_of(kind: type) -> Iterator[str]:
    """The documented methods and properties that nsev itself gives the class."""
    for name, member in sorted(vars(kind).items()):
        is_property = isinstance(member, property | cached_property)
        if name[0] == "_" or not (is_property or inspect.isroutine(member)) or not member.__doc__:
            continue
        if type(member).__module__.startswith("sklearn"):  # it adds `set_fit_request` and the like
            continue
        head = name if is_property else call_of(name, getattr(kind, name))
        yield f"- `{head}`\n\n" + re.sub(r"(?m)^(?=.)", "  ", text_of(member))


def entry(module: str, name: str, thing: Any) -> Iterator[str]:
    yield f"### {module}.{name}"
    if inspect.isclass(thing) and issubclass(thing, Declared):
        yield from (text_of(thing), "\n".join(settings_table(thing)))
    else:
        if not (inspect.isclass(thing) and issubclass(thing, BaseException)):
            yield f"`{call_of(name, thing)}`"
        yield text_of(thing)
    if inspect.isclass(thing):
        yield from members_of(thing)


def reference() -> str:
    modules = public_names()
    links = ", ".join(f"[{name}](#{name.replace('.', '')})" for name in modules)
    blocks = [_INTRODUCTION.strip(), f"Modules: {links}."]
    for module, members in modules.items():
        blocks += [f"## {module}", text_of(importlib.import_module(module))]
        for name, thing in members.items():
            blocks += entry(module, name, thing)
    return "\n\n".join(filter(None, blocks)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
