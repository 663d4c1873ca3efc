"""Konclude, run once for each query. Its server would listen on every interface."""

import os
import re
import shutil
import subprocess
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal, localcontext
from functools import lru_cache
from pathlib import Path
from time import perf_counter
from xml.sax.saxutils import quoteattr

import pyoxigraph
from pyoxigraph import Literal, NamedNode, Variable

from harness.adapters.descriptors import Descriptor
from harness.adapters.literal_limits import beyond_64_bits
from harness.adapters.local import owl_api
from harness.adapters.owl_dl import DEFINED_DATATYPES, KEYS, DlInput
from harness.adapters.programs import run_program
from harness.adapters.protocol import (
    Answers,
    InconsistentError,
    Setup,
    UnavailableError,
    UnsupportedError,
)
from harness.adapters.queries import annotation_refused, instance_query
from harness.adapters.results import ResultFile, in_order
from harness.formats.queries import Query
from harness.owl.signature import ANNOTATION, DATA
from harness.rdf.results.reading import ResultsReader
from harness.rdf.sparql.parser import parse_query
from harness.rdf.sparql.tree import RDF_TYPE, Select, Triple
from harness.rdf.vocabulary import OWL, RDF, SAME_AS, XSD

_LOAD = "LOAD <file:tbox.owl.xml>\nLOAD <file:names.owl.xml>\nLOAD <file:abox.nt>\n"
# With the stock Rasqal, as in Debian, Konclude drops selected variables and crashes.
_CONFIGURATION = """<?xml version="1.0" encoding="UTF-8"?>
<RequestMessage xmlns="http://www.owllink.org/owllink-xml#">
<Set key="Konclude.Answering.RedlandRasqalSPARQLQueryProcessing"><Literal>false</Literal></Set>
</RequestMessage>
"""
_THREADS = max(2, os.cpu_count() or 1)  # with one thread it hangs
_VERSION_SECONDS = 30
_LOAD_ATTEMPTS = 3
_FRACTION = re.compile(r"(-?)(\d+) (-?)(\d+)/(\d+)")


class Konclude:
    protocol_version = 2

    def __init__(self, setup: Setup) -> None:
        self._setup, self._folder = setup, setup.scratch.resolve()
        self._crashes: list[str] = []
        self._seconds: float | None = None

    def start(self) -> Mapping[str, str]:
        self._program = _program(self._setup.settings["program"])
        (self._folder / "configuration.xml").write_text(_CONFIGURATION)
        self._input = dl_input = DlInput(self._setup, beyond_64_bits, (KEYS, DEFINED_DATATYPES))
        # From RDF, Konclude loses axioms, equalities and language tags. Those go as OWL/XML.
        with (self._folder / "abox.nt").open("w", encoding="utf-8", newline="\n") as plain:
            for fact in dl_input.facts():
                if _is_lost_in_rdf(fact, dl_input):
                    dl_input.axioms.append(fact)
                else:
                    plain.write(f"{fact} .\n")
        self._declare(())
        owl_api.check_parsing(dl_input, self._folder, self._folder / "tbox.owl.xml")
        return _version(self._program)

    def load(self) -> None:
        """Time a query without answers. The others do not depend on it, so a crash only warns."""
        for _ in range(_LOAD_ATTEMPTS):
            before = perf_counter()
            try:
                self._execute(f"SELECT ?x WHERE {{ ?x <{RDF}type> <{OWL}Nothing> . }}")
            except RuntimeError as error:
                self._crashes.append(str(error))
            else:
                self._seconds = perf_counter() - before
                return

    def load_seconds(self) -> float | None:
        return self._seconds

    def omitted(self) -> Mapping[str, str]:
        return self._input.omitted

    def prepare(self, query: Query) -> None:
        _query_text(query)  # cached, for `query`
        atoms = instance_query(query).atoms
        self._check_properties(query.name, atoms)
        self._declare(_individuals(atoms))

    def query(self, query: Query) -> Answers:
        reader = ResultsReader(self._execute(_query_text(query)), _standard_literal)
        answers: Answers = ResultFile(reader)
        if (parsed := instance_query(query)).order_by:  # its own order follows no rule of SPARQL
            answers = in_order(answers, parsed, self._folder)
        return self._input.deskolemised(answers)

    def warnings(self) -> Sequence[str]:
        texts = [
            "it keeps nothing between queries, so each query time includes starting, parsing and"
            " checking consistency, which is what its load time measures."
        ]
        if self._crashes:
            outcome = "so it has no load time" if self._seconds is None else "and was run again"
            texts.append(f"the process that times its load failed, {outcome}: {self._crashes[0]}")
        return texts

    def close(self) -> None:
        pass

    def _check_properties(self, name: str, atoms: Sequence[Triple]) -> None:
        """Refuse a query that uses an annotation property, or joins on a data property's value."""
        values = []
        for atom in atoms:
            assert isinstance(atom.predicate, NamedNode)
            if (kind := self._input.kinds.get(atom.predicate.value)) == ANNOTATION:
                raise annotation_refused(atom.predicate.value)
            if kind == DATA and isinstance(atom.object, Variable):
                values.append(atom.object)
        if len(set(values)) < len(values):
            raise UnsupportedError(f"{name} joins on a value, where Konclude drops a variable")

    def _declare(self, individuals: Iterable[str]) -> None:
        """Declare them in OWL/XML: Konclude finds no values of one that it knows only from RDF."""
        declarations = "".join(
            f"<Declaration><NamedIndividual IRI={quoteattr(iri)}/></Declaration>"
            for iri in individuals
        )
        document = f'<?xml version="1.0"?>\n<Ontology xmlns="{OWL}">{declarations}</Ontology>\n'
        (self._folder / "names.owl.xml").write_text(document, encoding="utf-8")

    def _execute(self, text: str) -> Path:
        """Run Konclude on one query, and return its file of results."""
        answers, log = self._folder / "answers.xml", self._folder / "log"
        answers.unlink(missing_ok=True)
        (self._folder / "request.sparql").write_text(f"{_LOAD}{text}\n", encoding="utf-8")
        options = f"-w {_THREADS} -c configuration.xml -s request.sparql -o {answers.name}"
        run_program([self._program, "sparqlfile", *options.split()], log, self._folder)
        # Its exit code is 0 even when it could not read a file.
        logged = log.read_text(encoding="utf-8", errors="replace")
        if "' is inconsistent" in logged:
            raise InconsistentError
        if errors := re.findall(r"^\{(?:error|exceptional error)\} \S+ >> (.*)", logged, re.M):
            kind = UnsupportedError if "not supported" in errors[0] else RuntimeError
            raise kind(f"Konclude: {' '.join(list(dict.fromkeys(errors))[:3])}")
        if not answers.is_file():
            raise RuntimeError("Konclude wrote no answers")
        return answers


def status(descriptor: Descriptor) -> Mapping[str, str]:
    return _version(_program(descriptor.settings["program"]))


def _program(name: str) -> str:
    if found := shutil.which(name):
        return str(Path(found).absolute())
    raise UnavailableError(
        f"{name} is not on the PATH; on Debian or Ubuntu, run `apt install konclude`"
    )


def _version(program: str) -> dict[str, str]:
    # After printing its usage it sometimes never ends, so it is not waited for.
    with subprocess.Popen([program, "-h"], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as run:
        watchdog = threading.Timer(_VERSION_SECONDS, run.kill)
        watchdog.start()
        try:
            for line in run.stdout or ():
                if version := re.search(rb"Version v([\w.-]+)", line):
                    return {"Konclude": version[1].decode()}
        finally:
            watchdog.cancel()
            run.kill()
    raise UnavailableError(f"{program} does not say that it is Konclude; correct `program`")


@lru_cache(maxsize=64)
def _query_text(query: Query) -> str:
    """The query in the little SPARQL that Konclude's own parser reads."""
    parsed, select = instance_query(query), parse_query(query.text, query.name)
    if not _is_connected(parsed.atoms):
        raise UnsupportedError(
            f"{query.name} has parts that share no variable; Konclude answers only one of them"
        )
    names = {variable: str(variable) for variable in parsed.selected_or_ordering}
    stem = "?" + "v" * max(map(len, names.values()))  # longer than any selected name

    def written(term: object) -> str:
        if isinstance(term, Variable):
            return names.setdefault(term, f"{stem}{len(names)}")
        if "\\" in str(term):
            raise UnsupportedError(f"Konclude's query parser does not read the escapes in {term}")
        if isinstance(term, NamedNode) and {"(", ")"} & set(term.value):
            raise UnsupportedError(f"Konclude's query parser does not read the brackets in {term}")
        if isinstance(term, Literal) and term.language:
            return f'"{term.value}@{term.language}"^^<{RDF}PlainLiteral>'
        return str(term)

    patterns = (
        f"{written(atom.subject)} {written(atom.predicate)} {written(atom.object)} .\n"
        for atom in parsed.atoms
    )
    distinct = "DISTINCT " if isinstance(select, Select) and select.distinct else ""
    head = " ".join(map(str, parsed.selected_or_ordering))
    return f"SELECT {distinct}{head} WHERE {{\n{''.join(patterns)}}}"


def _individuals(atoms: Sequence[Triple]) -> Iterator[str]:
    """The IRIs of the individuals that the atoms name."""
    for atom in atoms:
        ends = (atom.subject,) if atom.predicate == RDF_TYPE else (atom.subject, atom.object)
        yield from (end.value for end in ends if isinstance(end, NamedNode))


def _is_lost_in_rdf(fact: pyoxigraph.Triple, dl_input: DlInput) -> bool:
    if isinstance(fact.object, Literal):
        return bool(fact.object.language) and dl_input.kinds.get(fact.predicate.value) == DATA
    return fact.predicate.value in (SAME_AS, f"{OWL}differentFrom")


def _is_connected(atoms: Sequence[Triple]) -> bool:
    pending = [
        {t for t in (atom.subject, atom.object) if isinstance(t, Variable)} for atom in atoms
    ]
    reached = pending.pop()
    while joined := [variables for variables in pending if variables & reached]:
        reached = reached.union(*joined)
        pending = [variables for variables in pending if variables not in joined]
    return not pending


def _standard_literal(literal: Literal) -> Literal:
    """Konclude writes 1.5 as "1 1/2" and INF as "inf", and puts a language tag into the text."""
    if literal.datatype.value in (f"{XSD}double", f"{XSD}float"):
        text = literal.value.replace("inf", "INF").replace("nan", "NaN")
        return Literal(text, datatype=literal.datatype)
    if literal.datatype.value == f"{RDF}PlainLiteral":
        tagged = re.fullmatch(r"(.*)@([A-Za-z]{2,3}(?:-\w+)*)", literal.value, re.DOTALL)
        return Literal(tagged[1], language=tagged[2]) if tagged else Literal(literal.value)
    if literal.datatype.value == f"{XSD}decimal" and (parts := _FRACTION.fullmatch(literal.value)):
        with localcontext(prec=100):
            size = Decimal(parts[2]) + Decimal(parts[4]) / Decimal(parts[5])
        return Literal(f"{parts[1] or parts[3]}{size:f}", datatype=literal.datatype)
    return literal
