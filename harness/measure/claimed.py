"""What a system claims: by its descriptor, or by what its server says."""

from dataclasses import replace

from harness.adapters.descriptors import Descriptor
from harness.measure.process import Worker
from harness.reference.explain.claims import Claims, read_claims


def claims_of(descriptor: Descriptor) -> Claims:
    return read_claims(descriptor.claims, descriptor.adapter)


def as_started(descriptor: Descriptor, worker: Worker, seconds: float) -> Descriptor:
    """With the claims of the running system, unless the descriptor states its own."""
    claims = None if descriptor.states_claims else worker.call("claims", seconds=seconds)
    return replace(descriptor, claims=claims) if claims else descriptor
