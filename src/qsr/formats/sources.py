"""The matrices that files, folders and built-in names hold, as they are written there."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, NamedTuple

from qsr.files.document import Context, Document
from qsr.files.paths import split_label
from qsr.files.streams import is_same_file, stream_document
from qsr.formats import examples
from qsr.formats.assembly import traffic
from qsr.formats.assembly.demands import EMPTY, assemble_samples
from qsr.formats.assembly.drafts import DemandsDraft
from qsr.formats.assembly.series import Place, Sharing, labels_of, told_once
from qsr.formats.folders import documents_in
from qsr.formats.objects.drafts import Handed, demands_draft, is_open_file
from qsr.formats.readers import roadef, topohub
from qsr.formats.readers.reader import Reader
from qsr.formats.readers.registry import reader_of
from qsr.formats.tables.columns import Named
from qsr.formats.tables.times import find_time
from qsr.model.demands import Demand, Demands
from qsr.model.errors import InputError
from qsr.model.network import Network
from qsr.model.options import either, option
from qsr.model.validation import unknown_name
from qsr.model.words import some

TAKE_MANY = "or give it to solve, plan, check or sweep, which take many, as qsr.read_matrices does"


class Wanted(NamedTuple):
    many: bool = False
    every_sheet: bool = False
    """Rather than a workbook's likeliest."""
    requests: bool = False
    """A column of times then says when each row arrives, and makes no samples."""
    every_period: bool = False
    """Of ROADEF's traffic file, rather than the network's own period."""


def open_source(source: str, encoding: str | None) -> Document:
    if source.startswith(topohub.PREFIX):
        return topohub.topohub_document(source)
    return Document.open(source, encoding)


def open_network(source: str | IO[Any], encoding: str | None, columns: Named) -> tuple[Document, Reader]:
    """`lsdb.txt#CORE` names one instance of a routing database, as `book.xlsx#Links` does a sheet."""
    if isinstance(source, str):
        file, label = split_label(source)
        document = open_source(file, encoding)
    else:
        document, label = stream_document(source, encoding), None
    document = replace(document, part=label, context=Context(columns))
    reader = reader_of(document)
    if label and not (document.is_workbook or reader.has_instances):
        raise InputError(f"has no parts to choose from; leave out '#{label}'", document.file)
    return document, reader


def file_of(source: str | Handed) -> str | None:
    return source if isinstance(source, str) else None


@dataclass
class Gathering:
    """Reads sources one after another, and keeps of each file only its matrices."""

    network: Network
    wanted: Wanted
    unit: str | None
    seed: int
    interval: float | None
    columns: Named
    may_be_two_way: bool = field(default=True, init=False)
    """Whether every file's format leaves open if a demand stands for both directions."""
    _found: list[tuple[Place, Demands | None]] = field(default_factory=list)
    _notes: list[tuple[str | None, str]] = field(default_factory=list)
    _is_series: bool = False
    _sharing: Sharing = field(default_factory=Sharing)

    def matrices(self, sources: Sequence[str | Handed]) -> tuple[list[Demands], list[str]]:
        """Those that are not empty, and the notes on all. Empty for the network's own source, if it has no traffic."""
        self._is_series = len(sources) > 1
        for source in sources:
            if isinstance(source, str):
                self._add(source)
            else:
                self._add_handed(source)
        if not self._found and not self._is_series:
            return [], []
        labels = labels_of([place for place, _ in self._found])
        if not self._is_series:
            place, demands = self._found[0]
            if demands is None:
                raise InputError(EMPTY, place.file if place.is_whole_file else f"{place.file}#{place.label}")
            return [demands if place.is_whole_file else replace(demands, label=labels[0])], told_once(self._notes)
        matrices, empty = [], []
        for label, (_, demands) in zip(labels, self._found, strict=True):
            if demands is not None and traffic.leaves_a_node(demands):
                matrices.append(replace(demands, label=label))
            else:
                empty.append(label)
        if not matrices:
            raise InputError("every traffic matrix is empty; give one with a demand above 0", file_of(sources[0]))
        return matrices, told_once(self._notes) + [f"matrices skipped as empty: {some(empty)}"] * bool(empty)

    def _add(self, source: str) -> None:
        is_own = source == self.network.origin.file
        file, label = (split_label(source)[0], None) if is_own else split_label(source)
        if source.startswith(examples.PREFIX):
            self._take(source, [examples.example_drafts(source, self.seed)[1]], None)
        elif not os.path.isdir(file):  # noqa: PTH112
            self._add_file(file, label, is_own)
        elif label is None:
            self._add_folder(file)
        else:
            self._add_from_folder(file, label)

    def _add_file(self, file: str, label: str | None, is_own: bool) -> None:
        if is_own and Path(file).is_fifo():
            raise InputError(
                "is a pipe, which can be read only once; save it to a file, or "
                + either(command="give DEMANDS", python="give a source of demands"),
                file,
            )
        self._add_opened(open_source(file, self.network.origin.encoding), label, is_own)

    def _add_handed(self, source: Handed) -> None:
        value, label = source
        if is_open_file(value):
            document = stream_document(value, self.network.origin.encoding)
            before = len(self._found)
            self._add_opened(document, None, is_same_file(document.file, self.network.origin.file))
            if label is not None and not hasattr(value, "name") and len(self._found) == before + 1:
                self._found[-1] = Place(document.file, label, True), self._found[-1][1]
        elif isinstance(value, Demands) or (
            isinstance(value, list) and any(isinstance(each, Demand) for each in value)
        ):
            if self.unit or self.interval:
                raise InputError(
                    "the sizes of a qsr.Demand have no unit; leave out "
                    + option("demand_unit")
                    + " and "
                    + option("interval")
                )
            is_ready = isinstance(value, Demands) and value.nodes == self.network.nodes
            demands = value if isinstance(value, Demands) and is_ready else Demands.from_list(self.network, value)
            self.may_be_two_way = False
            self._notes += [(None, note) for note in demands.assumptions]
            self._found.append((Place("<demands>", demands.label or label, True), demands))
        elif draft := demands_draft(source, self.network, self.columns):
            self._take(draft.table.origin.file or "", [replace(draft, label=label)], None)
        else:
            self._found.append((Place(f"<{type(value).__name__}>", label, True), None))

    def _add_opened(self, document: Document, label: str | None, is_own: bool) -> None:
        file, lists_requests = document.file, self.wanted.requests and (label is None or document.is_workbook)
        context = Context(self.columns, self.network, is_own, lists_requests)
        document = replace(document, part=label if document.is_workbook else None, context=context)
        if self._add_document(document, label):
            return
        if not is_own:
            raise InputError(
                f"this {reader_of(document).name} file holds no demands; "
                + either(command="give DEMANDS that has some", python="give a source that has some"),
                file,
            )
        self._notes.append((file, f"{file} is passed over: it holds the network, and no demands"))

    def _add_from_folder(self, folder: str, label: str) -> None:
        whole = Gathering(
            self.network, Wanted(many=True, every_sheet=True), self.unit, self.seed, self.interval, self.columns
        )
        matrices, notes = whole.matrices([folder])
        chosen = matrices[_position(label, [str(each.label) for each in matrices], folder)]
        self._notes += [(folder, note) for note in notes]
        self._found.append((Place(folder, chosen.label, False), chosen))
        self.may_be_two_way &= whole.may_be_two_way

    def _add_folder(self, folder: str) -> None:
        if not self.wanted.many:
            raise InputError(f"is a folder, but one matrix is needed here; name one of its files, {TAKE_MANY}", folder)
        self._is_series, before, passed_over = True, len(self._found), list[str]()
        context = Context(self.columns, self.network, lists_requests=self.wanted.requests)
        for document in documents_in(folder, self.network, context, passed_over):
            if not self._add_document(document, None):
                passed_over.append(Path(document.file).name)
        if len(self._found) == before:
            others = f", only {some(passed_over)}" if passed_over else ""
            raise InputError(f"holds no traffic matrix{others}; give a folder that has some", folder)
        if passed_over:
            self._notes.append((folder, f"{folder}: passed over, as no matrix for this network: {some(passed_over)}"))

    def _add_document(self, document: Document, label: str | None) -> bool:
        """Whether it is a file of traffic."""
        if self._is_series and document.is_blank:
            self._found.append((Place(document.file, None, True), None))
            return True
        reader = reader_of(document)
        if self.wanted.every_period:
            drafts = roadef.every_period(document)
        elif reader.all_demands and (self.wanted.every_sheet or label is not None):
            drafts = reader.all_demands(document)
        else:
            drafts = [draft] if reader.demands and (draft := reader.demands(document)) else []
        if drafts:
            self._notes += [(document.file, note) for note in document.notes if not document.context.holds_network]
            self._take(document.file, drafts, label)
        return bool(drafts)

    def _summed(self, draft: DemandsDraft) -> DemandsDraft:
        from qsr.formats.assembly.flows import summed_flows

        return summed_flows(draft, self.network, self.unit, self.interval)

    def _take(self, file: str, drafts: list[DemandsDraft], label: str | None) -> None:
        drafts = [self._summed(draft) if draft.lists_flows else draft for draft in drafts]
        drafts = drafts if label is None else _chosen(drafts, label, file)
        count = sum(len(draft.samples) or 1 for draft in drafts)
        self._is_series |= count > 1
        for draft in drafts:
            if self.network.period and not draft.has_periods:
                draft = replace(draft, notes=(*draft.notes, "these demands have no periods: using them as they are"))
            self.may_be_two_way &= draft.may_be_two_way
            notes: Sequence[str] = ()
            unit, interval = (None, None) if draft.lists_flows else (self.unit, self.interval)
            for own, demands in zip(draft.labels, assemble_samples(draft, self.network, unit, interval), strict=True):
                notes = notes or (demands.assumptions if demands else ())
                kept = self._sharing(demands) if demands and self._is_series else demands
                self._found.append((Place(file, own, count == 1 and label is None), kept))
            self._notes += [(draft.table.origin.file, note) for note in notes]


def _chosen(drafts: list[DemandsDraft], label: str, file: str) -> list[DemandsDraft]:
    """The sheet or the sample of this label."""
    if whole := [draft for draft in drafts if draft.label == label]:
        return whole
    known = [each for draft in drafts for each in draft.labels if each]
    if not known:
        raise InputError(f"holds one matrix, and none that is called {label!r}; leave out the #{label}", file)
    if len(drafts) == 1 and drafts[0].samples:  # then the time alone will do
        known, label = [sample.label for sample in drafts[0].samples], label.removeprefix(f"{drafts[0].label}#")
    choices = [(draft, draft.samples[i : i + 1]) for draft in drafts for i in range(len(draft.labels))]
    draft, samples = choices[_position(label, known, file)]
    return [replace(draft, samples=samples, times=[sample.label for sample in draft.samples])]


def _position(label: str, known: list[str], file: str) -> int:
    position = find_time(label, known)
    if position is None:
        raise InputError(unknown_name("matrix", label, known), file)
    return position
