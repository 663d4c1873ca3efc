"""`harness generate queries`: a copy of a build, with new queries."""

from dataclasses import replace
from pathlib import Path

from harness.builders.manifests import command_line, copy_files, versions, write_manifest
from harness.builders.synthetic.generated import Generated, destination, write_queries
from harness.builders.synthetic.queries.specification import QuerySpec
from harness.formats.build import ABOX, GEOMETRY, QUERIES, TBOX, Build, Input, Manifest, read_build
from harness.support.errors import InputError
from harness.support.files import sha256

_SUFFIX = " with generated queries"


def generate_queries(
    source: Build, spec: QuerySpec, seed: int = 0, out: str | Path | None = None
) -> Generated:
    """Copy a build's knowledge base, and write new queries for it."""
    target = destination(out, f"{source.folder.resolve().name}-queries", seed)
    if target.folder.resolve().is_relative_to(source.folder.resolve()):
        raise InputError(f"{source.folder} is the build that is read; choose an --out outside it")
    if changed := sorted({TBOX, ABOX} & set(source.changed_files())):
        raise InputError(
            f"{source.folder / changed[0]} was edited, so the manifest no longer describes it; "
            "make a build of the edited files with `harness import`"
        )
    with target.create() as folder:
        written = write_queries(source.folder, folder / QUERIES, spec, seed)
        copy_files(source, folder, TBOX, ABOX, GEOMETRY)
        write_manifest(folder, _manifest(source, spec, seed))
    return Generated(read_build(target.folder), *written)


def _manifest(source: Build, spec: QuerySpec, seed: int) -> Manifest:
    old = source.manifest
    data_seed = {"data_seed": old.seed} if old.seed and not old.suite.endswith(_SUFFIX) else {}
    options = {"build": source.folder, **spec.options(), "seed": seed}
    return replace(
        old,
        suite=old.suite.removesuffix(_SUFFIX) + _SUFFIX,
        parameters={**old.parameters, **data_seed, **spec.options()},
        seed=seed,
        command=command_line("generate queries", options.items()),
        inputs=(
            *(each for each in old.inputs if each.role != "query"),
            Input("build", old.command, sha256(source.abox)),
        ),
        versions={**old.versions, **versions()},
    )
