"""A router's output as it was pasted or logged from a terminal, without what the terminal added."""

import re

_ESCAPE = re.compile(r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\n]{0,200}\x07|[=>78]|\([A-Z0-9])|[\x00\x07]")
_MARK = r"<?-{2,3} ?\(?[Mm]ore(?: \d+%)?\)? ?-{2,3}>?(?:\(\d+%\))?"
# A pager rubs its mark out with backspaces or a carriage return, then blanks, and the same again.
_RUBBED_OUT = re.compile(rf" ?{_MARK} ?(?:(?:\x08+|\r) *(?:\x08+|\r)|\x08+|\r)")
_PAGING = re.compile(rf" ?{_MARK} ?")
_TIMESTAMP = re.compile(r"\[?(?:\d{4}[-/]\d\d[-/]\d\d[ T_])?\d\d:\d\d:\d\d(?:\.\d+)?(?:\] ?|: | )")
_PROMPT = re.compile(
    r"(?:[\w./:@()~-]{1,80}[#>$] ?(?:(?:sh\w*|term\w*|set cli|run|do|vtysh|sudo|gobgp|exit|quit)\b.*)?"
    r"|\{(?:master|backup|primary|secondary)(?::\w+)?\}|\[edit\]|=~=~=~.*)\s*"
)


def printed_lines(text: str) -> list[str]:
    """One for each line of the text, so that errors can name it. Prompts and commands become empty lines.

    Where a paging mark was pasted as text, the line's indentation may be off.
    """
    text = _ESCAPE.sub("", text) if any(each in text for each in "\x1b\x00\x07") else text
    lines = (
        (_RUBBED_OUT.sub("", text) if "More" in text or "(more" in text else text)
        .replace("\r\n", "\n")
        .split("\n" if "\n" in text else "\r")
    )
    filled = [line for line in lines[:200] if line.strip()]
    if 2 * sum(bool(_TIMESTAMP.match(line)) for line in filled) > len(filled):
        lines = [line[found.end() :] if (found := _TIMESTAMP.match(line)) else line for line in lines]
    return [_printed(line) for line in lines]


def _printed(line: str) -> str:
    if "--" in line:
        line = _PAGING.sub("", line)
    line = line.replace("\r", "").replace("\x08", "").replace("\xa0", " ").rstrip()
    return "" if line[:1].strip() and _PROMPT.fullmatch(line) else line
