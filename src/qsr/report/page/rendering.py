"""Fills the templates. All text is escaped, and a page may load nothing and run no script but its own."""

import base64
import hashlib
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from qsr.model.words import counted, percent, rate_text
from qsr.report import labels, scale
from qsr.report.cells import printable, short_rate
from qsr.report.page import charts
from qsr.report.summaries import rule_words


def _sentence(text: str) -> str:
    """With a capital and a full stop. A file's name or the like keeps its case."""
    return f"{text[0].upper()}{text[1:]}." if text.partition(" ")[0].isalpha() else f"{text}."


_environment = Environment(
    loader=PackageLoader("qsr.report.page"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=lambda value: printable(value) if type(value) is str else value,
    trim_blocks=True,
    lstrip_blocks=True,
)
_environment.filters |= {"rate": rate_text, "whole": "{:,}".format, "counted": counted, "percent": percent}
_environment.filters |= {"sentence": _sentence, "short_rate": short_rate}
_environment.globals.update(rule_words=rule_words, charts=charts, palette=scale, name_size=labels.FONT_SIZE)
_environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}


def embedded_size(value: object) -> int:
    """The bytes that a value takes in a page's JSON."""
    return len(_environment.call_filter("tojson", value))


def render(template: str, scripts: list[str], **context: Any) -> str:
    script = "\n".join(map(_source, scripts))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return _environment.get_template(template).render(script=script, script_digest=digest, **context)


def _source(name: str) -> str:
    assert _environment.loader is not None
    return _environment.loader.get_source(_environment, name)[0]
