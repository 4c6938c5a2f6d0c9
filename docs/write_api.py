"""Writes api.md, beside this file, from the signatures and docstrings of `qsr.__all__`."""

import inspect
import re
from pathlib import Path

import qsr

PAGE = Path(__file__).with_name("api.md")
OPENING = """# API reference

Made from the docstrings by `make reference`. [Python](python.md) shows the way in, and `help()` gives the types.
The source explains each attribute."""
SECTIONS = {
    "Reading and writing": "read_.*|write_(?!report).*|gravity_demands",
    "Solving and checking": "plan|solve|check|upgrade|schedule|export|place|metrics|sweep|Admission|Oracle",
    "Reports and plots": "write_report|plot_.*",
    "Inputs": "Network|Demands?|Rules|Layer|Instance|Offer|Routing",
    "Results and errors": ".*",
}
# Members that only qsr itself needs.
INTERNAL = re.compile(
    r"origin|stated_throughput|rule_index|Demands\.(select|extended)|Rules\.(over|limit|has_)"
    r"|Network\.(has_node|up|reverse|fingerprint|path_metric|names_by_ends)"
)
# A manual page explains their fields, which are the keys of a file.
EXPLAINED_IN = {"Plan": "plan-file.md#keys", "Check": "check.md#json", "Schedule": "schedule.md#the-file"}


def signature(name, function):
    """Without types, and without defaults that only say "not given"."""
    words, is_starred = [], False
    for each in inspect.signature(function).parameters.values():
        if each.name in ("self", "cls") or INTERNAL.search(each.name):
            continue
        if each.kind is each.KEYWORD_ONLY and not is_starred:
            words.append("*")
            is_starred = True
        is_plain = isinstance(each.default, bool | int | float | str)
        words.append(each.name + ("" if each.default is each.empty else f"={each.default!r}" if is_plain else "=…"))
    return f"`{name}({', '.join(words)})`"


def prose(text):
    return "\n\n".join(" ".join(part.split()) for part in inspect.cleandoc(text or "").split("\n\n"))


def entry(name):
    thing = getattr(qsr, name)
    is_called = not inspect.isclass(thing) or name in ("Admission", "Oracle")
    parts = [f"### {name}", signature(name, thing) if is_called else "", prose(thing.__doc__)]
    if not inspect.isclass(thing):
        return parts
    fields = inspect.get_annotations(thing)
    members = [each for each in dict.fromkeys([*fields, *vars(thing)]) if is_public(name, each)]
    members = [each for each in members if each not in fields or name not in EXPLAINED_IN]
    methods = {each: getattr(thing, each) for each in members if inspect.isroutine(getattr(thing, each, None))}
    methods = {each: method for each, method in methods.items() if callable(method)}
    attributes = [f"`{each}`" for each in members if each not in methods]
    attributes += [f"the [JSON keys]({EXPLAINED_IN[name]})"] if name in EXPLAINED_IN else []
    lines = [f"- Attributes: {', '.join(attributes)}."] if attributes else []
    lines += [
        f"- {signature(each, method)}: {prose(method.__doc__).splitlines()[0]}" for each, method in methods.items()
    ]
    return [*parts, "\n".join(lines)]


def is_public(name, member):
    return not member.startswith("_") and not INTERNAL.search(f"{name}.{member}")


def page():
    parts, left = [OPENING], sorted(qsr.__all__, key=lambda name: (name[0].isupper(), name))
    for title, pattern in SECTIONS.items():
        names = [name for name in left if re.fullmatch(pattern, name)]
        left = [name for name in left if name not in names]
        parts += [f"## {title}", *(part for name in names for part in entry(name))]
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
