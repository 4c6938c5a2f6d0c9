"""The state file: an SQLite database that one process holds, in which each change is one durable transaction.

It keeps requests and decisions by name. Loads and prices follow from them, and are not stored. With a forecast it also
keeps the prices of its optimum, and the arrivals that use it up, which no release undoes.
"""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

from qsr.formats.plan_reader import parse_rules
from qsr.model.demands import Demand
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.options import Text, option
from qsr.model.plan import Segment, Visit
from qsr.model.rules import RESTRICTIONS, is_restricted, rules_document
from qsr.solvers.admission.forecast_clock import Arrival
from qsr.solvers.admission.records import Decision, Entry, Request
from qsr.solvers.admission.settings import restrictions_digest, unnamed_settings

APPLICATION_ID, VERSION = int.from_bytes(b"qsrA"), 1
# For a state with what an older qsr would pass over: a forecast, or a rule on delay or on what to avoid.
LATEST_VERSION = 2

_TABLES = (
    "CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE requests (position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, request TEXT NOT NULL, "
    "decision TEXT NOT NULL, displaced INTEGER NOT NULL)",
    "CREATE TABLE released (position INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE)",
)
_ARRIVALS_TABLE = "CREATE TABLE arrivals (position INTEGER PRIMARY KEY, pair INTEGER, size REAL NOT NULL)"


class StoreError(InputError):
    """The state file cannot be used, whatever the request."""


class Store:
    def __init__(self, path: str | os.PathLike[str], network: Network, settings: Mapping[str, Any]) -> None:
        """Open the file, or create it. `settings` are all that decides an answer, so they must be the stored ones."""
        self._file, self._network = str(path), network
        with self._explained():
            # An absolute path, since SQLite gives names such as ":memory:" a meaning of their own.
            self._database = sqlite3.connect(
                Path(path).absolute(), timeout=0, isolation_level=None, check_same_thread=False
            )
        try:
            self._prepare(json.loads(json.dumps(settings)))
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._database.close()

    def facts(self) -> dict[str, Any]:
        with self.reading():
            return {name: json.loads(value) for name, value in self._database.execute("SELECT name, value FROM facts")}

    def requests(self) -> Iterator[tuple[Request, Decision, bool]]:
        """Yield each request with its decision and whether it is displaced, oldest first. Use it within `reading`."""
        query = "SELECT name, request, decision, displaced FROM requests ORDER BY position"
        for name, request, decision, displaced in self._database.execute(query):
            demand = _demand(name, json.loads(request))
            yield Request.of(demand, self._network), _decision(json.loads(decision)), bool(displaced)

    def released(self) -> list[str]:
        return [name for (name,) in self._database.execute("SELECT name FROM released ORDER BY position")]

    def arrivals(self) -> Iterator[Arrival]:
        """Yield the forecast's arrivals, oldest first. Use it within `reading`."""
        return map(Arrival._make, self._database.execute("SELECT pair, size FROM arrivals ORDER BY position"))

    def save(self, entries: Iterable[Entry] = (), arrival: Arrival | None = None, **facts: Any) -> None:
        """Add or update requests, an arrival and facts, all or none."""
        entries = list(entries)
        rows = [
            (request.name, _request_text(request.demand(self._network)), json.dumps(decision.as_json()), displaced)
            for request, decision, _, displaced in entries
        ]
        with self._transaction() as database:
            database.executemany(
                "INSERT INTO requests (name, request, decision, displaced) VALUES (?, ?, ?, ?) "
                "ON CONFLICT (name) DO UPDATE SET decision = excluded.decision, displaced = excluded.displaced",
                rows,
            )
            if arrival:
                database.execute("INSERT INTO arrivals (pair, size) VALUES (?, ?)", arrival)
            if any(is_restricted(entry.request.rules) for entry in entries):
                self._mark_restricted()
            for name, value in facts.items():
                database.execute("REPLACE INTO facts VALUES (?, ?)", (name, json.dumps(value)))

    def release(self, name: str, forgotten: str | None) -> None:
        """Move a request to the recently released, in the place of `forgotten`."""
        with self._transaction() as database:
            database.execute("DELETE FROM requests WHERE name = ?", (name,))
            database.execute("DELETE FROM released WHERE name = ?", (forgotten,))
            database.execute("REPLACE INTO released (name) VALUES (?)", (name,))

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Blame the file for whatever is wrong with what is read from it."""
        with self._explained():
            try:
                yield
            except (ValueError, TypeError, LookupError, AttributeError) as error:
                raise StoreError(f"the state is damaged ({error}); restore it from a copy", self._file) from None

    def _prepare(self, settings: dict[str, Any]) -> None:
        database = self._database
        with self._explained():
            database.execute("PRAGMA locking_mode = EXCLUSIVE")  # held until the process ends, however it ends
            database.execute("PRAGMA synchronous = FULL")
            database.execute("PRAGMA fullfsync = ON")  # without it, macOS leaves writes in the drive's cache
        with self._transaction():
            owner, version = (
                database.execute(f"PRAGMA {key}").fetchone()[0] for key in ("application_id", "user_version")
            )
            if not owner and not database.execute("SELECT 1 FROM sqlite_master").fetchall():
                for statement in (
                    *_TABLES,
                    f"PRAGMA application_id = {APPLICATION_ID}",
                    f"PRAGMA user_version = {VERSION}",
                ):
                    database.execute(statement)
                database.execute("INSERT INTO facts VALUES ('settings', ?)", (json.dumps(settings),))
                if any(settings.get(name) is not None for name in RESTRICTIONS):
                    self._mark_restricted()
                if settings.get("expect"):
                    database.execute(_ARRIVALS_TABLE)
                    database.execute(f"PRAGMA user_version = {LATEST_VERSION}")
            elif owner != APPLICATION_ID:
                raise StoreError("is another program's database, not a state of qsr admit; name a new file", self._file)
            elif not VERSION <= version <= LATEST_VERSION:
                message = f"state format version {version} is unknown to this qsr, which reads up to"
                raise StoreError(message + f" {LATEST_VERSION}; upgrade qsr", self._file)
        self._require_settings(settings)
        with self._explained():
            database.execute("PRAGMA journal_mode = WAL")  # one flush for each transaction

    def _mark_restricted(self) -> None:
        """Record that the file has rules on delay or on links to avoid. Call it within a transaction."""
        self._database.execute(f"PRAGMA user_version = {LATEST_VERSION}")
        self._database.execute("REPLACE INTO facts VALUES ('restrictions', ?)", (json.dumps(self._restrictions),))

    @cached_property
    def _restrictions(self) -> str:
        return restrictions_digest(self._network)

    def _require_settings(self, settings: dict[str, Any]) -> None:
        facts = self.facts()
        with self.reading():
            stored = dict(facts["settings"])
        if "restrictions" in facts:
            stored["restrictions"], settings = facts["restrictions"], settings | {"restrictions": self._restrictions}
        if stored.get("network") != settings["network"]:
            settings = settings | unnamed_settings(self._network)
        for name in settings | stored:  # one that is missing was not set
            if (was := stored.get(name)) != (value := settings.get(name)):
                what = _DIGESTS.get(name) or f"{name} = {json.dumps(was)}, not {json.dumps(value)}"
                if name == "expect" and not (was and value):
                    what = "a forecast (" + option("expect") + ")" if was else "no forecast (" + option("expect") + ")"
                raise StoreError(
                    "this state was made with " + what + "; give the same again, or name a new file", self._file
                )

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._explained(), self._database:  # commits, or rolls back
            self._database.execute("BEGIN EXCLUSIVE")
            yield self._database

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            usual = f"the state cannot be used ({error}); check the disk and the folder. Nothing answered is lost"
            raise StoreError(_FAULTS.get(code, usual), self._file) from None


_DIGESTS: dict[str, Text] = {
    "network": "another network: its nodes, links, capacities, metrics, functions or their order differ",
    "restrictions": "other delays, tags or risk groups on its links",
    "background": "other background traffic",
    "expect": "another forecast (" + option("expect") + ")",
}
_FAULTS = {
    sqlite3.SQLITE_BUSY: "this state is in use by another process; end that one first, or name another file",
    sqlite3.SQLITE_NOTADB: "is not a state of qsr admit; name a new file",
    sqlite3.SQLITE_CORRUPT: "the state is damaged; restore it from a copy",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened: it is a folder, or its folder is missing or read-only; choose another",
    sqlite3.SQLITE_FULL: "the disk is full, so this change was not made; free some space and send it again",
}


def _request_text(demand: Demand) -> str:
    rules = rules_document(demand.rules)
    return json.dumps({"source": demand.source, "target": demand.target, "size": demand.size, "rules": rules})


def _demand(name: str, document: dict[str, Any]) -> Demand:
    rules = parse_rules(document["rules"], "a request")
    return Demand(document["source"], document["target"], document["size"], name, rules)


def _decision(document: dict[str, Any]) -> Decision:
    segments = tuple(Segment(**segment) for segment in document.pop("segments"))
    functions = tuple(Visit(**visit) for visit in document.pop("functions", ()))
    return Decision(segments=segments, functions=functions, **document)
