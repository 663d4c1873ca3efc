"""The versions of the systems that come as Python packages, found without starting them."""

from importlib import metadata

from harness.adapters import java
from harness.adapters.protocol import UnavailableError
from harness.support.installation import install_command


def hermit(_descriptor: object = None) -> dict[str, str]:
    return {"HermiT": java.hermit_version(), "Java": java.java_version()}


def owlready2(_descriptor: object = None) -> dict[str, str]:
    return {"Owlready2": _package("owlready2"), **hermit()}


def pellet(_descriptor: object = None) -> dict[str, str]:
    return {"Pellet": java.pellet_version(), "Java": java.java_version()}


def oxigraph(_descriptor: object = None) -> dict[str, str]:
    return {"pyoxigraph": _package("pyoxigraph")}


def owl_rl(_descriptor: object = None) -> dict[str, str]:
    return {"reasonable": _package("reasonable"), **oxigraph()}


def _package(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        raise UnavailableError(f"{name} is not installed; run `{install_command(name)}`") from None
