"""The process in which the R2RML engine runs. Its job comes as JSON on standard input."""

import json
import os
import re
import sys
from collections.abc import Callable, Mapping
from typing import Any

import jpype
from jpype import JClass

from harness.builders.importing.r2rml_engine import BAD_MAPPING
from harness.formats.relational.access import RR
from harness.owl.documents import PLACEHOLDER_BASE
from harness.rdf.vocabulary import XSD

_JENA, _TOOLKIT = "org.apache.jena", "org.aksw.r2rml.jena"
# PostgreSQL's driver passes these off as other types, and their values would be wrong.
_MISREAD = ("timestamptz", "timetz", "money", "bit")


class _MappingError(Exception):
    pass


def _run(job: Mapping[str, Any]) -> None:
    jpype.startJVM(
        *("-XX:-UsePerfData", "-XX:MaxRAMPercentage=50", "--enable-native-access=ALL-UNNAMED"),
        *("-Duser.timezone=UTC", f"-Djava.io.tmpdir={job['scratch']}"),
        classpath=job["jars"],
        convertStrings=True,
    )
    rdf, syntax = JClass(f"{_JENA}.riot.RDFDataMgr"), JClass(f"{_JENA}.riot.Lang").NTRIPLES
    model = JClass(f"{_JENA}.rdf.model.ModelFactory").createDefaultModel()
    rdf.read(model, JClass("java.io.FileInputStream")(job["mapping"]), syntax)
    # Jena's own IRIs lose their `..` segments, and are slow. The import checks them later.
    JClass(f"{_JENA}.irix.SystemIRIx").setProvider(JClass(f"{_JENA}.irix.IRIProviderAny")())
    _complete_natural_types()
    JClass(job["driver"])
    connection = JClass("java.sql.DriverManager").getConnection(*job["login"])
    process = JClass(f"{_TOOLKIT}.jdbc.processor.R2rmlProcessorJdbc").processR2rml
    codec = JClass("org.aksw.commons.sql.codec.util.SqlCodecUtils").createSqlCodecDefault()
    closure = JClass(f"{_JENA}.util.ResourceUtils").reachableClosure
    maps = model.listSubjectsWithProperty(model.createProperty(f"{RR}logicalTable")).toList()
    with JClass("java.io.FileOutputStream")(job["target"]) as out:
        # One at a time: the engine keeps its output in memory, and its errors name no map.
        for triples_map in sorted(maps, key=str):
            try:
                part = closure(triples_map)
                _check_types(part, connection)
                dataset = process(connection, part, PLACEHOLDER_BASE, codec)
            except (jpype.JException, _MappingError) as error:
                name = f"<{str(triples_map).removeprefix(PLACEHOLDER_BASE)}>"
                name = name if triples_map.isURIResource() else "without a name"
                raise _MappingError(f"the triples map {name} fails: {_reason(error)}") from error
            rdf.write(out, dataset.asDatasetGraph().getDefaultGraph(), syntax)


def _complete_natural_types() -> None:
    """R2RML's section 10.2, for the types that the engine lacks or gives other lexical forms."""
    natural_types: dict[str, tuple[str, Callable[[Any], str]]] = {
        "BIT": ("boolean", lambda value: str(bool(value)).lower()),
        "TINYINT": ("integer", str),
        "TIME": ("time", lambda value: _time(str(value))),
        "TIMESTAMP": ("dateTime", lambda value: "T".join(map(_time, str(value).split()))),
        "OTHER": ("string", str),  # such as a UUID
    }
    mapper = JClass(f"{_TOOLKIT}.jdbc.impl.SqlTypeMapper").getInstance()
    datatypes = JClass(f"{_JENA}.datatypes.TypeMapper").getInstance()
    for name, (datatype, lexical_form) in natural_types.items():
        mapper.registerDatatype(
            JClass(f"{_TOOLKIT}.jdbc.impl.SqlDatatypeImpl")(
                getattr(JClass("java.sql.Types"), name),
                JClass("java.lang.Object").class_,
                datatypes.getTypeByName(XSD + datatype),
                *(None, lexical_form, None),
            )
        )


def _time(text: str) -> str:
    """With its seconds, and no zeros at the end of their fraction."""
    if "." in text:
        return text.rstrip("0").removesuffix(".")
    return f"{text}:00" if text.count(":") == 1 else text


def _check_types(part: Any, connection: Any) -> None:
    def texts(name: str) -> list[str]:
        nodes = part.listObjectsOfProperty(part.createProperty(RR + name)).toList()
        return [node.asLiteral().getString() for node in nodes]

    used = texts("column") + re.findall(r"\{([^}]*)\}", " ".join(texts("template")))
    names = {name.strip('"').lower() for name in used}
    for select in texts("sqlQuery") + [f"SELECT * FROM {name}" for name in texts("tableName")]:
        with connection.createStatement() as statement:
            nothing = f"SELECT * FROM ({select.strip().removesuffix(';')}\n) t LIMIT 0"
            columns = statement.executeQuery(nothing).getMetaData()
            for n in range(1, columns.getColumnCount() + 1):
                name, kind = columns.getColumnName(n), columns.getColumnTypeName(n)
                if name.lower() in names and kind in _MISREAD:
                    raise _MappingError(f"the engine misreads {kind}; cast {name} to text in SQL")


def _reason(error: Any) -> str:
    if str(error).endswith("Eval exception"):
        error = error.getCause()
    text = error.getMessage() if isinstance(error, jpype.JException) else None
    reason = " ".join(str(text or error).split())
    if reason.startswith("No SqlDatatype"):
        return f"the engine does not know a column's type ({reason}); cast it to text in SQL"
    return reason


def _main() -> int:
    try:
        _run(json.load(sys.stdin))
    except (_MappingError, jpype.JException) as error:
        is_own = isinstance(error, _MappingError)
        message = str(error) if is_own else f"the R2RML engine stops: {_reason(error)}"
        print(json.dumps(message), flush=True)
        return BAD_MAPPING
    return 0


if __name__ == "__main__":
    os._exit(_main())  # an orderly end beside a JVM sometimes aborts
