"""Faults to put into an adapter, inside its worker, to see that the contract finds them."""

from pyoxigraph import Literal

from harness.adapters import owl_dl, results
from harness.adapters.descriptors import make_adapter
from harness.adapters.local import atoms, hermit, konclude, pellet


def with_fault(name, descriptor, setup):
    globals()[name]()
    return make_adapter(descriptor, setup)


def literals_joined_as_text():
    atoms._value_key = str


def blank_nodes_not_named():
    owl_dl._skolem_iri = lambda node: node


def kinds_left_mixed():
    owl_dl.DlInput._mixed_kinds = owl_dl.DlInput.omit_misread = lambda *_: None


def omissions_not_told():
    del hermit.Hermit.omitted


def equalities_given_as_rdf():
    konclude._is_lost_in_rdf = lambda *_: False


def labels_not_given():
    read = owl_dl.tbox_triples
    owl_dl.tbox_triples = lambda path: [t for t in read(path) if type(t.object) is not Literal]


def inferred_values_not_asked():
    none = hermit._Candidates((), ())
    hermit._value_candidates = lambda dl_input: dict.fromkeys(dl_input.kinds, none)


def order_dropped():
    atoms.in_order = lambda answers, *_: answers


def aggregates_dropped():
    pellet._suits_own_engine = lambda _query: True


def last_row_dropped():
    write = results.SpooledAnswers.write_tsv

    def without_last(self, path):
        write(self, path)
        path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))

    results.SpooledAnswers.write_tsv = without_last
