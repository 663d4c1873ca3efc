"""The OWL API inside HermiT's jar. As a program, it reads a TBox and says what it lost."""

import json
import os
import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from jpype import JClass
from pyoxigraph import BlankNode, Literal, NamedNode, Triple

from harness.adapters import java
from harness.adapters.owl_dl import DlInput
from harness.adapters.programs import run_program
from harness.adapters.protocol import UnsupportedError
from harness.owl.signature import ANNOTATION, DATA, OBJECT
from harness.rdf.vocabulary import RDF, TYPE

# The OWL API takes any IRI with "genid" in it for a blank node.
_GENID, _HIDDEN_GENID = "genid", "gen~x-harness~id"
# Its Turtle parser knows no \n or \t: a backslash only makes the next character literal.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\\n"})
_CONVERSION_HEAP_MB = 4096
_ERROR = "<http://org.semanticweb.owlapi/error#"


def hide_genid(text: str) -> str:
    return text.replace(_GENID, _HIDDEN_GENID)


def show_genid(text: str) -> str:
    return text.replace(_HIDDEN_GENID, _GENID)


def write_turtle(triples: Iterable[Triple], file: Path) -> None:
    """Write the dialect of Turtle that this OWL API reads faithfully."""
    with file.open("w", encoding="utf-8", newline="") as out:
        out.writelines(" ".join(map(_turtle, triple)) + " .\n" for triple in triples)


def parse(file: Path) -> Any:
    """The OWLOntology in a file that `write_turtle` wrote."""
    manager = JClass("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
    ontology = manager.createOntology()
    parser = JClass("uk.ac.manchester.cs.owl.owlapi.turtle.parser.TurtleOntologyParser")()
    parser.setOWLOntologyManager(manager)
    source = JClass("org.semanticweb.owlapi.io.FileDocumentSource")
    syntax = parser.parse(source(JClass("java.io.File")(str(file))), ontology)
    manager.setOntologyFormat(ontology, syntax)
    return ontology


def parse_report(ontology: Any) -> tuple[dict[str, list[str]], list[str], list[str]]:
    """What the parser made of the file, as the arguments of `DlInput.omit_misread`."""
    properties = {
        OBJECT: ontology.getObjectPropertiesInSignature(),
        DATA: ontology.getDataPropertiesInSignature(),
        ANNOTATION: ontology.getAnnotationPropertiesInSignature(),
    }
    kinds = {
        kind: [show_genid(each.getIRI().toString()) for each in found.toArray()]
        for kind, found in properties.items()
    }
    syntax = ontology.getOWLOntologyManager().getOntologyFormat(ontology)
    unparsed = syntax.getOntologyLoaderMetaData().getUnparsedTriples().toArray()
    terms = (
        (each.getSubject(), each.getPredicate(), each.getObject())
        for each in unparsed
        if not _is_read_after_all(each, ontology)
    )
    # An expression that it cannot read becomes a class with a name of its own making.
    errors = (c for c in ontology.getClassesInSignature().toArray() if _ERROR in c.toString())
    damaged = {
        show_genid(entity.getIRI().toString())
        for error in errors
        for axiom in ontology.getReferencingAxioms(error).toArray()
        for entity in axiom.getSignature().toArray()
    }
    return kinds, [" ".join(map(_ntriples, triple)) for triple in terms], sorted(damaged)


def literal_of(value: Any) -> Literal:
    """An OWLLiteral as an RDF term."""
    if value.hasLang():
        return Literal(value.getLiteral(), language=value.getLang())
    datatype = value.getDatatype().getIRI().toString()
    if datatype == f"{RDF}PlainLiteral":
        return Literal(value.getLiteral())
    return Literal(value.getLiteral(), datatype=NamedNode(datatype))


def java_literal(factory: Any, literal: Literal) -> Any:
    if literal.language:
        return factory.getOWLLiteral(literal.value, literal.language)
    datatype = JClass("org.semanticweb.owlapi.model.IRI").create(literal.datatype.value)
    return factory.getOWLLiteral(literal.value, factory.getOWLDatatype(datatype))


def check_parsing(dl_input: DlInput, scratch: Path, owl_xml: Path | None = None) -> None:
    """Add the axioms that the parser loses to `omitted`, and write OWL/XML if that is wanted.

    Java runs in a process of its own, which soon ends.
    """
    turtle, report = scratch / "axioms.ttl", scratch / "report.json"
    write_turtle(dl_input.axioms, turtle)
    files = map(str, filter(None, (turtle, report, owl_xml)))
    try:
        run_program([sys.executable, "-P", "-m", __name__, *files], scratch / "report.log")
    except RuntimeError as error:
        cause = str(error).splitlines()[-1]
        raise UnsupportedError(f"the ontology cannot be converted for it: {cause}") from error
    dl_input.omit_misread(*json.loads(report.read_text(encoding="utf-8")))


def _is_read_after_all(triple: Any, ontology: Any) -> bool:
    """The parser lists an individual's anonymous class as unparsed even where it has the axiom."""
    if triple.getPredicate().getResource().toString() != TYPE:
        return False
    factory = ontology.getOWLOntologyManager().getOWLDataFactory()
    individual = factory.getOWLNamedIndividual(triple.getSubject().getResource())
    assertions = ontology.getClassAssertionAxioms(individual).toArray()
    return any(each.getClassExpression().isAnonymous() for each in assertions)


def _ntriples(node: Any) -> str:
    if node.isLiteral():
        return str(literal_of(node.getLiteral()))
    iri = node.getResource().toString()
    blank = re.search(r"genid.*?_?:?b(\w+)$", iri)
    return f"_:{blank[1]}" if blank else f"<{show_genid(iri)}>"


def _turtle(term: object) -> str:
    if isinstance(term, Literal):
        suffix = f"@{term.language}" if term.language else f"^^{term.datatype}"
        return f'"{term.value.translate(_ESCAPES)}"{suffix}'
    if isinstance(term, BlankNode):
        return f"_:b{term.value}"
    return hide_genid(str(term))


def _main(turtle: Path, report: Path, owl_xml: Path | None = None) -> None:
    java.start_jvm([java.bundled("hermit") / "HermiT.jar"], _CONVERSION_HEAP_MB)
    with java.java_errors():
        ontology, text = parse(turtle), JClass("org.semanticweb.owlapi.io.StringDocumentTarget")()
        report.write_text(json.dumps(parse_report(ontology)), encoding="utf-8")
        if owl_xml:
            syntax = JClass("org.semanticweb.owlapi.io.OWLXMLOntologyFormat")()
            ontology.getOWLOntologyManager().saveOntology(ontology, syntax, text)
            owl_xml.write_text(show_genid(text.toString()), encoding="utf-8", newline="")


if __name__ == "__main__":
    _main(*map(Path, sys.argv[1:]))
    os._exit(0)  # an orderly end sometimes aborts, as Java's threads call back into Python
