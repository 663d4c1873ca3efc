"""OWL/XML and functional syntax, which py-horned-owl reads.

What that library gets wrong without a word is put right before it: it resolves relative IRIs
against the ontology's IRI, and takes an unknown prefix for an IRI's scheme. Afterwards, each axiom
of the file is looked for among the triples.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urljoin
from xml.etree import ElementTree

from pyoxigraph import BlankNode, Literal, NamedNode, Quad, Triple

from harness.rdf.syntaxes.owl_to_rdf import RdfMapping, kind_of
from harness.rdf.syntaxes.rdf_xml import expand_entities
from harness.rdf.vocabulary import OWL, PREFIXES, TYPE, is_reserved
from harness.support.errors import DEEPEST_DOCUMENT, InputError
from harness.support.installation import install_command
from harness.support.notices import log
from harness.support.streams import TextFile, check_brackets

_BASE = "{http://www.w3.org/XML/1998/namespace}base"
_QUOTED = r'"(?:[^"\\]|\\.)*+"|<[^<>\s]*>|#.*'
_TOKEN = re.compile(_QUOTED + r"""|[()]|\^\^|(?:\\.|[^\s()"<#^])+""")
_PREFIX = re.compile(r"Prefix\s*\(\s*([^\s:]*):\s*=\s*<([^<>]*)>|" + _QUOTED)
_SCHEME = re.compile(r"[a-zA-Z][\w+.-]*:")
_KINDS = {"Rule": "DLSafeRule", "OntologyAnnotation": "Annotation"}  # the library's, and OWL's


@dataclass(frozen=True)
class _SourceAxiom:
    """An axiom as the file has it."""

    kind: str
    iris: Sequence[str]
    texts: Sequence[str]  # of its literals


def parse_owl_xml(text: TextFile, base_iri: str) -> Iterator[Quad]:
    try:
        pieces = (piece for batch in expand_entities(text, DEEPEST_DOCUMENT) for _, piece in batch)
        root = ElementTree.fromstring("".join(pieces))
    except ElementTree.ParseError as error:
        cause = str(error).partition(":")[0]
        raise InputError(f"{text.path}: not valid XML: {cause}") from error
    declared = root.iter(f"{{{OWL}}}Prefix")
    prefixes = PREFIXES | {each.get("name", ""): each.get("IRI", "") for each in declared}
    try:
        _make_iris_absolute(
            root, base_iri, prefixes, _appended if _is_by_owl_api(text) else _resolved
        )
    except KeyError as error:
        raise InputError(f"{text.path}: no <Prefix> has the name {error}; add one") from error
    root.set("xmlns", OWL)
    # The library would take all that follows <Literal/> for its text.
    document = ElementTree.tostring(root, encoding="unicode", short_empty_elements=False)
    return _converted(text, document.replace("\r", "&#13;"), "owx", "OWL/XML", _stated_in_xml(root))


def parse_functional(text: TextFile, base_iri: str) -> Iterator[Quad]:
    document = "".join(text.pieces())
    check_brackets([document], _QUOTED, text.path)
    # OWL predeclares these. They go on the first line, so that errors give the right one.
    lacking = [p for p in PREFIXES if not re.search(rf"Prefix\s*\(\s*{p}:", document)]
    usual = "".join(f"Prefix({prefix}:=<{PREFIXES[prefix]}>)" for prefix in lacking)
    stated = _stated_in_functional(usual + document)
    return _converted(text, usual + document, "ofn", "functional syntax", stated)


def _stated_in_xml(root: ElementTree.Element) -> Iterator[_SourceAxiom]:
    for axiom in (child for child in root if child.tag != "Prefix"):
        iris = [e.text if e.tag in ("IRI", "Import") else e.get("IRI") for e in axiom.iter()]
        texts = [literal.text or "" for literal in axiom.iter("Literal")]
        yield _SourceAxiom(axiom.tag, list(filter(None, iris)), texts)


def _stated_in_functional(document: str) -> Iterator[_SourceAxiom]:
    prefixes = {found[1]: found[2] for found in _PREFIX.finditer(document) if found[2] is not None}
    depth, previous, kind = 0, "", ""
    iris: list[str] = []
    texts: list[str] = []
    for found in (found for found in _TOKEN.finditer(document) if found[0][0] != "#"):
        token = found[0]
        prefix, colon, local = token.partition(":")
        depth += (token == "(") - (token == ")")
        if (token, depth) == ("(", 2):
            kind, iris, texts = previous, [], []
        elif (token, depth) == (")", 1):
            yield _SourceAxiom(kind, iris, texts)
        elif depth < 2 or previous == "^^":
            pass  # the header, or a literal's datatype
        elif token[0] == '"':
            texts.append(re.sub(r'\\(["\\])', r"\1", token[1:-1]))
        elif token[0] == "<" or (colon and prefix != "_"):
            iris.append(token[1:-1] if token[0] == "<" else prefixes.get(prefix, "") + local)
        previous = token


def _make_iris_absolute(
    element: ElementTree.Element,
    base: str,
    prefixes: dict[str, str],
    resolved: Callable[[str, str], str],
) -> None:
    def unabbreviated(name: str) -> str:
        prefix, _, local = name.strip().partition(":") if ":" in name else ("", "", name.strip())
        return prefixes[prefix] + local

    base = _resolved(base, element.attrib.pop(_BASE, base))
    element.tag = element.tag.removeprefix(f"{{{OWL}}}")
    if "abbreviatedIRI" in element.attrib:
        element.set("IRI", unabbreviated(element.attrib.pop("abbreviatedIRI")))
    if element.tag == "AbbreviatedIRI":
        element.tag, element.text = "IRI", unabbreviated(element.text or "")
    if element.tag in ("IRI", "Import"):
        element.text = resolved(base, (element.text or "").strip())
    for key in element.attrib.keys() & {"IRI", "datatypeIRI", "ontologyIRI", "versionIRI"}:
        element.set(key, resolved(base, element.attrib[key]))
    for child in element:
        _make_iris_absolute(child, base, prefixes, resolved)


def _is_by_owl_api(text: TextFile) -> bool:
    return any(line.startswith("<!-- Generated by the OWL API") for line in text.lines())


def _appended(base: str, iri: str) -> str:
    """The OWL API, and so Protégé, shortens an IRI by cutting off the base's text."""
    return iri if _SCHEME.match(iri) else base + iri


def _resolved(base: str, iri: str) -> str:
    if _SCHEME.match(iri):
        return iri
    # urljoin drops an empty fragment, and leaves alone a base such as urn:example.
    path, mark, fragment = iri.partition("#")
    return (urljoin(base, path) if path else base.partition("#")[0]) + mark + fragment


def _converted(
    text: TextFile, document: str, syntax: Any, name: str, stated: Iterable[_SourceAxiom]
) -> Iterator[Quad]:
    try:
        import pyhornedowl
    except ImportError as error:
        raise InputError(
            f"{text.path} is in {name}, which needs py-horned-owl: run "
            f"`{install_command('py-horned-owl')}`, or save it as RDF/XML or Turtle"
        ) from error
    try:
        ontology = pyhornedowl.open_ontology_from_string(document, syntax)
        header, axioms = _mapped(ontology)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        line = _line(str(error), document) if syntax == "ofn" else ""
        raise InputError(f"{text.path}{line}: cannot read it as {name}: {_cause(error)}") from error
    _check_nothing_lost(text, stated, axioms)
    _warn_of_mixed_annotations(text, header)
    return (Quad(*t) for t in (*header, *(t for _, triples in axioms for t in triples)))


def _mapped(ontology: Any) -> tuple[list[Triple], list[tuple[str, list[Triple]]]]:
    """The header with the declarations of what is used; then each axiom's kind and triples."""
    iri, version = ontology.get_iri(), ontology.get_version_iri()
    node = NamedNode(str(iri)) if iri else BlankNode("ontology")
    mapping, axioms = RdfMapping(node), []
    # Sorted, because the library keeps a set.
    for each in sorted(ontology.get_components(), key=_sort_key):
        kind = re.sub("^Declare.*", "Declaration", kind_of(each.component))
        axioms.append((_KINDS.get(kind, kind), mapping.triples(each.component, each.ann)))
    header = []
    if iri or any(triples for kind, triples in axioms if kind in ("Annotation", "Import")):
        header.append(Triple(node, NamedNode(TYPE), NamedNode(f"{OWL}Ontology")))
    if version:
        header.append(Triple(node, NamedNode(f"{OWL}versionIRI"), NamedNode(str(version))))
    return [*header, *mapping.declarations], axioms


def _sort_key(annotated: Any) -> tuple[str, list[str]]:
    return str(annotated.component), sorted(map(str, annotated.ann))


def _check_nothing_lost(
    text: TextFile, stated: Iterable[_SourceAxiom], axioms: Iterable[tuple[str, list[Triple]]]
) -> None:
    """Each axiom must have become one of its kind, with its names and its literals."""

    def names(iris: Iterable[str]) -> frozenset[str]:
        return frozenset(iri for iri in iris if not is_reserved(iri))

    found: dict[tuple[str, frozenset[str]], set[str]] = defaultdict(set)
    for kind, triples in axioms:
        terms = [term for triple in triples for term in triple]
        iris = {term.value for term in terms if isinstance(term, NamedNode)}
        # What is said of the ontology need not name it.
        own = {t.subject.value for t in triples[:1] if isinstance(t.subject, NamedNode)}
        for wanted in (iris, iris - own) if kind in ("Annotation", "Import") else (iris,):
            if triples:
                found[kind, names(wanted)].update(t.value for t in terms if isinstance(t, Literal))
    for axiom in stated:
        key = axiom.kind, names(axiom.iris)
        if key not in found or not found[key].issuperset(axiom.texts):
            parts = " ".join([*(f"<{iri}>" for iri in axiom.iris), *map(repr, axiom.texts)])
            raise InputError(
                f"{text.path}: {axiom.kind}({parts[:500]}) would be lost in the conversion to RDF; "
                "correct it, or save the ontology as RDF/XML or Turtle"
            )


def _warn_of_mixed_annotations(text: TextFile, declarations: Sequence[Triple]) -> None:
    notes = {t.subject for t in declarations if t.object == NamedNode(f"{OWL}AnnotationProperty")}
    logical = (NamedNode(f"{OWL}ObjectProperty"), NamedNode(f"{OWL}DatatypeProperty"))
    for triple in declarations:
        if triple.subject in notes and triple.object in logical:
            log.warning(
                "%s uses %s in annotations and in axioms, which RDF cannot tell apart, "
                "so its annotations become facts",
                text.path,
                triple.subject,
            )


def _line(message: str, document: str) -> str:
    position = re.search(r"Byte(?:Position|Span)\((\d+)", message)
    breaks = document.encode()[: int(position[1])].count(b"\n") if position else None
    return "" if breaks is None else f", line {breaks + 1}"


def _cause(error: BaseException) -> str:
    if expected := re.search(r"positives: \[([^\]]+)\]", str(error)):
        return f"expected {expected[1]}"
    quoted = re.search(r'Error\("(.+?)", ', str(error))
    return quoted[1] if quoted else str(error)[:200]
