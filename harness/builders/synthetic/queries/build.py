"""`harness generate queries`: a copy of a build, with new queries."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path

from harness.builders.synthetic.generated import Generated
from harness.builders.synthetic.manifests import command_of, destination, versions
from harness.builders.synthetic.queries.specification import QuerySpec
from harness.builders.synthetic.queries.writing import write_queries
from harness.formats.build import (
    ABOX,
    BUILD,
    GEOMETRY,
    QUERIES,
    TBOX,
    Build,
    Input,
    Manifest,
    open_build,
)
from harness.reference.engine import Files
from harness.support.errors import InputError
from harness.support.files import sha256

_SUFFIX = " with generated queries"


def generate_queries(
    source: Build, wishes: QuerySpec, seed: int = 0, out: str | Path | None = None
) -> Generated:
    target = destination(out, f"{source.folder.resolve().name}-queries", seed)
    if target.folder.resolve().is_relative_to(source.folder.resolve()):
        raise InputError(f"{source.folder} is the build that is read; choose an --out outside it")
    if changed := sorted({TBOX, ABOX} & set(source.changed_files())):
        raise InputError(
            f"{source.folder / changed[0]} was edited, so the manifest no longer describes it; "
            "make a build of the edited files with `harness import`"
        )
    with target.create() as folder:
        written = write_queries(Files(source.tbox, source.abox), folder / QUERIES, wishes, seed)
        for name in (TBOX, ABOX, GEOMETRY):
            if (source.folder / name).is_file():
                shutil.copyfile(source.folder / name, folder / name)
        BUILD.write_index(folder, asdict(_manifest(source, wishes, seed)))
    return Generated(open_build(target.folder), written)


def _manifest(source: Build, wishes: QuerySpec, seed: int) -> Manifest:
    old = source.manifest
    data_seed = {"data_seed": old.seed} if old.seed and not old.suite.endswith(_SUFFIX) else {}
    return replace(
        old,
        suite=old.suite.removesuffix(_SUFFIX) + _SUFFIX,
        parameters={**old.parameters, **data_seed, **wishes.options()},
        seed=seed,
        command=command_of("queries", {"build": source.folder, **wishes.options(), "seed": seed}),
        inputs=(
            *(each for each in old.inputs if each.role != "query"),
            Input("build", old.command, sha256(source.abox)),
        ),
        versions={**old.versions, **versions()},
    )
