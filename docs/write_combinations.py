"""Writes combinations.md, beside this file, from the table of what the methods refuse."""

from pathlib import Path

from qsr.tasks.support import REFUSALS

PAGE = Path(__file__).with_name("combinations.md")
OPENING = """# What combines

Several matrices, failures, transit policies, rules and budgets work together wherever a command has the options.
The table lists the exceptions. `make reference` writes it from the code.

| Command | Does not take | Why |
| --- | --- | --- |"""
CLOSING = """
Two limits concern a single demand. A [chain](chains.md) does not combine with layers or multicast, and a
[multicast](multicast.md) demand takes no limit on delay.
"""
COMMANDS = {"exact": "solve", "fptas": "solve --method fptas"}


def page():
    rows = []
    for methods, features, reason, _ in REFUSALS:
        commands = ", ".join(f"`{COMMANDS.get(each, each)}`" for each in methods)
        refused = " together with ".join(each.value for each in features)
        rows.append(f"| {commands} | {refused.capitalize()} | {reason[0].upper()}{reason[1:]} |")
    return "\n".join([OPENING, *rows, CLOSING])


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
