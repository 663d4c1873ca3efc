"""Grows a build by copying its ABox, with fresh individuals in each copy."""

import re
import shutil
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyoxigraph import NamedNode, RdfFormat, parse

from harness.builders.manifests import command_line, copy_files, write_manifest
from harness.formats.build import (
    ABOX,
    BUILD,
    EXPECTED_TBOX,
    GEOMETRY,
    QUERIES,
    TBOX,
    Build,
    Counts,
    Input,
    read_build,
)
from harness.formats.relational.relations import CLASS, DATA_ROLE, Relation, row_of
from harness.rdf.syntaxes.reading import read_ntriples
from harness.rdf.vocabulary import RESERVED
from harness.support.errors import InputError
from harness.support.files import sha256
from harness.support.notices import working

_PARAMETER = "scale"
_NUMBERED = re.compile(r"(<.*[/#:])(0|[1-9][0-9]*)>")
_WITHOUT_PATH = re.compile(r"<[^/]*//[^/?#]*>")
_LEAST_DIGITS = 12  # above every id of OpenStreetMap, so that no copy names a real object


def scale_build(build: Build, factor: int, out: Path) -> Build:
    """Write a build that holds `factor` copies of this one's ABox."""
    if factor < 1:
        raise InputError(f"a scale factor is a whole number from 1 up, not {factor}")
    source, target = build.folder.resolve(), out.resolve()
    if source.is_relative_to(target) or target.is_relative_to(source):
        raise InputError(f"writing {out} would change {build.folder}; choose another --out")
    if (build.folder / EXPECTED_TBOX).exists():
        raise InputError(
            f"{build.folder} has closed roles, whose axioms name every individual, so none could "
            "be copied; scale the build without them"
        )
    manifest = build.manifest
    with BUILD.create(out) as folder:
        try:
            with working(f"Scaling {manifest.name} by {factor}"):
                counts = _write_copies(build, factor, folder / ABOX)
        except SyntaxError as error:
            raise InputError(f"{build.folder} holds damaged RDF: {error.msg}") from error
        copy_files(build, folder, TBOX, GEOMETRY)
        shutil.copytree(build.folder / QUERIES, folder / QUERIES)
        is_scaled = any(each.role == "scaled" for each in manifest.inputs)
        before = manifest.parameters.get(_PARAMETER) if is_scaled else 1
        scaled = replace(
            manifest,
            parameters={**manifest.parameters, _PARAMETER: int(before or 1) * factor},
            command=command_line("scale", [("build", build.folder), ("factor", factor)]),
            inputs=(*manifest.inputs, Input("scaled", ABOX, sha256(build.abox))),
            counts=counts,
        )
        write_manifest(folder, scaled)
    return read_build(out)


def _facts(build: Build) -> Iterator[tuple[Relation, Any, list[str]]]:
    """Each assertion, with its relation and the individuals that it is about, in N-Triples."""
    for fact in read_ntriples(build.abox):
        relation, terms = row_of(fact)
        about = terms[:1] if relation.kind == DATA_ROLE else terms
        yield relation, fact, [str(term) for term in about]


def _write_copies(build: Build, factor: int, target: Path) -> Counts:
    individuals = {name for _, _, about in _facts(build) for name in about}
    in_tbox = {
        str(term)
        for axiom in parse(path=build.tbox, format=RdfFormat.TURTLE)
        for term in axiom.triple
        if isinstance(term, NamedNode)
    }
    # What the TBox says of an individual would not hold for a copy, so all copies share it.
    reserved = tuple(f"<{namespace}" for namespace in RESERVED)
    copied = {name for name in individuals - in_tbox if not name.startswith(reserved)}
    if factor > 1 and not copied:
        raise InputError(
            f"{build.folder} cannot grow: it has no individual that its TBox does not name"
        )
    fresh = _renaming(individuals | in_tbox)
    classes, roles = Counter[str](), Counter[str]()
    with target.open("w", encoding="utf-8", newline="\n") as out:
        for relation, fact, about in _facts(build):
            copies = factor if copied.intersection(about) else 1
            (classes if relation.kind == CLASS else roles)[relation.iri] += copies
            for copy in range(copies):
                names = [fresh(name, copy) if copy and name in copied else name for name in about]
                subject, value = names if len(names) == 2 else (names[0], fact.object)
                out.write(f"{subject} {fact.predicate} {value} .\n")
    return Counts(
        classes.total() + roles.total(),
        len(individuals) + (factor - 1) * len(copied),
        dict(sorted(classes.items())),
        dict(sorted(roles.items())),
        {},
    )


def _renaming(taken: set[str]) -> Callable[[str, int], str]:
    """A function that names an individual's copy. No name is taken, and a numeric id stays one."""
    numbers = (_NUMBERED.fullmatch(name) for name in taken)
    digits = max([_LEAST_DIGITS, *(len(found[2]) for found in numbers if found)])
    word = "copy"
    while any(word in name for name in taken):
        word += "x"

    def fresh(name: str, copy: int) -> str:
        if found := _NUMBERED.fullmatch(name):
            return f"{found[1]}{copy}{found[2].zfill(digits)}>"
        if name.startswith("_:"):
            return f"{name}-{word}{copy}"
        if _WITHOUT_PATH.fullmatch(name):  # an ending would become part of its host or port
            return f"{name[:-1]}/{word}{copy}>"
        return f"{name[:-1]}-{word}{copy}>"

    return fresh
