"""The finished cases of a sweep, one JSON line each, so that a sweep can be resumed or extended."""

import hashlib
import json
import os
import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from qsr.files.atomic import atomic_text
from qsr.files.paths import FilePath
from qsr.model.errors import InputError
from qsr.studies.sweep.cases import Case, Subject
from qsr.studies.sweep.rows import Row

_HEADER = json.dumps({"format": "qsr-sweep-state", "version": 1})
_WITHOUT_EFFECT = {"name", "origin", "assumptions", "coordinates", "label", "delay_unit", "tags", "risk_groups"}
_FIELDS_OF_VERSION_1 = {
    "Network": "nodes links source target capacity metric delay unit node_ids routers interfaces instances max_cost "
    "down period",
    "Demands": "nodes names source target size rules rule_index receivers",
    "Rules": "max_segments sr_nodes layers chain",
    "Router": "runs_sr address node_sid srgb_base srgb_size max_stack_depth prefixes",
    "Interface": "adjacency_sid local_address remote_address ipv6_label",
}


class SweepState:
    """Cases are known by a digest of their inputs, so a changed file or option is never served an old result."""

    def __init__(self, path: FilePath | None) -> None:
        self._path = None if path is None else Path(path)
        self._digests: dict[Subject, bytes] = {}
        self._finished = {} if self._path is None else _read(self._path)

    def recall(self, case: Case) -> Row | None:
        return self._finished.get(self._key(case)) if self._finished else None

    def keep(self, case: Case, figures: Row) -> None:
        """Add a result. A case that failed is not kept, and so is tried again."""
        if self._path is not None and "error" not in figures:
            with _faults_told(self._path), self._path.open("a", encoding="utf-8") as stream:
                # The line break comes first: it ends a line that a kill has cut short.
                stream.write("\n" + json.dumps({"case": self._key(case), "figures": figures}))
                stream.flush()
                os.fsync(stream.fileno())

    def _key(self, case: Case) -> str:
        if case.subject not in self._digests:
            self._digests[case.subject] = _digest(case.subject)
        options = dict(case.options)
        if not isinstance(options.get("routing", ""), str):
            options["routing"] = _routing_digest(options["routing"])
        settings = repr((case.down, case.run, sorted(options.items())))
        rules, network = options.get("rules"), case.subject.network
        if rules is not None:
            settings = settings.replace(repr(rules), _text(rules))
        if any(each and each.avoid for each in (rules, *case.subject.demands.rules)):
            settings += repr((network.tags, network.risk_groups))
        return hashlib.sha256(self._digests[case.subject] + settings.encode()).hexdigest()[:32]


def _read(path: Path) -> dict[str, Row]:
    with _faults_told(path):
        if not path.exists() or not path.stat().st_size:
            with atomic_text(path) as stream:
                stream.write(_HEADER)
        with path.open(encoding="utf-8", errors="replace") as lines:
            if lines.readline(200).strip() != _HEADER:
                raise InputError("is not the state of a sweep by this version of qsr; choose another file", str(path))
            finished = {}
            for line in lines:
                with suppress(ValueError, TypeError, KeyError):  # cut short, so that case runs again
                    entry = json.loads(line)
                    finished[entry["case"]] = dict(entry["figures"])
    return finished


def _digest(subject: Subject) -> bytes:
    digest = hashlib.sha256()
    for table in (subject.network, subject.demands):
        for name, value in _keyed_fields(table).items():
            if name not in _WITHOUT_EFFECT:
                digest.update(value.tobytes() if isinstance(value, np.ndarray) else _text(value).encode())
    return digest.digest()


def _keyed_fields(record: Any) -> dict[str, Any]:
    """Those of version 1, and any later one that is set. So a new field leaves stored cases their keys."""
    first = _FIELDS_OF_VERSION_1.get(type(record).__name__, "").split()
    values = {field.name: (getattr(record, field.name), field.default) for field in fields(record)}
    return {
        name: value
        for name, (value, default) in values.items()
        if not first or name in first or isinstance(value, np.ndarray) or value != default
    }


def _text(value: Any) -> str:
    """`repr`, with `_keyed_fields` only."""
    if is_dataclass(value):
        members = ", ".join(f"{name}={_text(each)}" for name, each in _keyed_fields(value).items())
        return f"{type(value).__name__}({members})"
    if type(value) is tuple and any(map(is_dataclass, value[:1])):
        return f"({', '.join(map(_text, value))}{',' * (len(value) == 1)})"
    return repr(value)


def _routing_digest(routing: object) -> str:
    try:
        return hashlib.sha256(pickle.dumps(routing)).hexdigest()
    except (pickle.PicklingError, AttributeError, TypeError):
        raise InputError("a sweep can keep its state only for a routing that can be pickled") from None


@contextmanager
def _faults_told(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot hold the sweep's state ({error.strerror}); choose another place", str(path)) from None
