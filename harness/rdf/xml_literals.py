"""Exclusive canonical XML with comments, which is the value of an rdf:XMLLiteral.

ElementTree's canonical form is not used: it changes prefixes, and escapes the text of comments.
"""

from collections.abc import Mapping
from xml.parsers import expat
from xml.sax.saxutils import escape

_IN_ATTRIBUTES = {'"': "&quot;", "\t": "&#x9;", "\n": "&#xA;", "\r": "&#xD;"}
_BUILT_IN = {"": "", "xml": "http://www.w3.org/XML/1998/namespace"}


def canonical_xml(content: str) -> str:
    """The canonical form. Raises ValueError unless the text is well-formed XML content."""
    writer, parser = CanonicalWriter({}), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = writer.start, writer.end
    parser.CharacterDataHandler, parser.CommentHandler = writer.text, writer.comment
    parser.ProcessingInstructionHandler = writer.instruction
    try:
        # Inside an element no entity can be declared, so nothing can expand.
        parser.Parse(f"<r>{content}</r>", True)
    except expat.ExpatError as error:
        raise ValueError(content) from error
    return writer.written().removeprefix("<r>").removesuffix("</r>")


def namespaces_in_scope(
    outer: Mapping[str, str], attributes: Mapping[str, str]
) -> Mapping[str, str]:
    """The namespace of each prefix, inside an element with these attributes."""
    declared = {key[6:]: value for key, value in attributes.items() if _declares(key)}
    return {**outer, **declared} if declared else outer


class CanonicalWriter:
    """Writes canonical XML from the events of an Expat parser that leaves namespaces alone."""

    def __init__(self, namespaces: Mapping[str, str]) -> None:
        self._pieces: list[str] = []
        # For each open element: the namespaces in scope, and those that the output has declared.
        self._open: list[tuple[Mapping[str, str], Mapping[str, str]]] = [
            ({**_BUILT_IN, **namespaces}, _BUILT_IN)
        ]

    @property
    def depth(self) -> int:
        return len(self._open) - 1

    def written(self) -> str:
        return "".join(self._pieces)

    def start(self, name: str, attributes: Mapping[str, str]) -> None:
        outer, declared = self._open[-1]
        scope = namespaces_in_scope(outer, attributes)
        keys = [key for key in attributes if not _declares(key)]
        used = {_prefix(name), *filter(None, map(_prefix, keys))}
        if unknown := used - scope.keys():
            raise ValueError(f"the prefix {min(unknown)!r} is not declared")
        new = {p: scope[p] for p in sorted(used) if declared.get(p) != scope[p]}
        keys.sort(key=lambda key: (_prefix(key) and scope[_prefix(key)], key.rpartition(":")[2]))
        pairs = [(f"xmlns:{prefix}".rstrip(":"), iri) for prefix, iri in new.items()]
        pairs += [(key, attributes[key]) for key in keys]
        written = "".join(f' {key}="{_quoted(value)}"' for key, value in pairs)
        self._pieces.append(f"<{name}{written}>")
        self._open.append((scope, {**declared, **new} if new else declared))

    def end(self, name: str) -> None:
        self._open.pop()
        self._pieces.append(f"</{name}>")

    def text(self, text: str) -> None:
        self._pieces.append(escape(text, {"\r": "&#xD;"}))

    def comment(self, text: str) -> None:
        self._pieces.append(f"<!--{text}-->")

    def instruction(self, target: str, data: str) -> None:
        self._pieces.append(f"<?{target} {data}?>" if data else f"<?{target}?>")


def _declares(key: str) -> bool:
    return key == "xmlns" or key.startswith("xmlns:")


def _prefix(name: str) -> str:
    return name.rpartition(":")[0]


def _quoted(value: str) -> str:
    return escape(value, _IN_ATTRIBUTES).replace("&gt;", ">")
