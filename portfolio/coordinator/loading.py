"""From a request to its model and its cluster, with the events that tell of them."""

import pickle
from typing import TYPE_CHECKING

from core.formats.reading import read_instance
from core.formats.source import file_text
from core.journal import Journal
from core.model.model import Model
from portfolio import events
from portfolio.coordinator.hashing import announce_hash
from portfolio.events import Emit
from portfolio.request import Request

if TYPE_CHECKING:
    from portfolio.coordinator.hosts.placing import Hosts


def with_cluster(request: Request, emit: Emit) -> tuple[Request, "Hosts | None"]:
    """The cluster that the request names, if any, and the request with that one's number of workers."""
    if not request.scheduler:
        return request, None
    from portfolio.coordinator.hosts.placing import Hosts

    hosts = Hosts(request)
    emit(events.Clustered(hosts.workers))
    return request._replace(workers=hosts.workers), hosts


def journal_of(request: Request, emit: Emit) -> Journal:
    def tell(text: str) -> None:
        emit(events.Told(text))

    if request.verbose:
        return Journal(lambda text: emit(events.Note(text)), lambda *phase: emit(events.Phase(*phase)), tell)
    return Journal(tell=tell)


def load(request: Request, emit: Emit) -> Model:
    with journal_of(request, emit).phase("reading"):
        listener = announce_hash(request, emit)
        return read_instance(request.path, request.format, request.evidence, request.text, listener)


def load_with_text(request: Request, emit: Emit) -> tuple[Model, str]:
    """The text is for what must read it again."""
    with journal_of(request, emit).phase("reading"):
        listener = announce_hash(request, emit)
        text = file_text(request.path, listener) if request.text is None else request.text.removeprefix("\ufeff")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        return read_instance(request.path, request.format, request.evidence, text, as_written=True), text


def loaded(model: Model) -> events.Loaded:
    return events.Loaded(
        format=model.format,
        variables=len(model.names),
        pickled_names=pickle.dumps(tuple(model.names)),
        shapes=dict(model.arrays),
        constraints=model.constraint_count,
        functions=model.objective.function_count if model.objective else 0,
        sense=model.sense if model.objective else 0,
        has_energies=model.has_energies,
        notes=[events.Notice(note.text, note.is_warning) for note in model.notes],
        has_weights=model.count_request.weights is not None,
    )
