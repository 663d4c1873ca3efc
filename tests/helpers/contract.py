"""What every adapter is asked: stated and simply entailed facts, with every kind of term, under
every query form. The seed draws the values and the order of the triples, never the questions.
"""

import random
from dataclasses import dataclass, field
from pathlib import Path

from pyoxigraph import Literal

import harness
from tests.helpers.small_builds import PREFIXES

STATED, VALUES = "no reasoning", "equal values"
_OPEN = ("form-any_class", "form-any_property")  # a system may add owl:Thing and the like
_UNSCORED = ("form-ask", "form-construct", "form-describe")


@dataclass
class Contract:
    triples: list = field(default_factory=list)
    queries: dict = field(default_factory=dict)
    needs: dict = field(default_factory=dict)  # by query: the kind of reasoning

    def add_query(self, name, text, needs=STATED):
        self.queries[name], self.needs[name] = text, needs

    def build(self, folder, names):
        """Through the importer, as a user's files would come."""
        folder = Path(folder)
        (folder / "queries").mkdir(parents=True)
        (folder / "all.ttl").write_text(PREFIXES + " .\n".join([*self.triples, ""]), "utf-8")
        for name in names:
            (folder / "queries" / f"{name}.rq").write_text(PREFIXES + self.queries[name], "utf-8")
        return harness.import_build(
            ontology=folder / "all.ttl", queries=folder / "queries", out=folder / "build"
        )


def contract(seed):
    rng, made = random.Random(seed), Contract()
    for part in (_literals, _iris, _blank_nodes, _entailments, _forms):
        part(made, rng)
    rng.shuffle(made.triples)
    return made


def mixed_kinds(seed):
    """Triples that published data has and OWL 2 DL forbids. They must cost no other fact."""
    made, name = Contract(), _word(random.Random(seed))
    made.triples += [
        ":name a owl:DatatypeProperty ; rdfs:subPropertyOf rdfs:label ; rdfs:domain :Person",
        ":revises a owl:ObjectProperty, owl:AnnotationProperty ; rdfs:subPropertyOf :derives",
        ":page a owl:ObjectProperty . :seen a owl:AnnotationProperty ; rdfs:subPropertyOf :page",
        ":kind a owl:ObjectProperty ; rdfs:subPropertyOf rdf:type",
        ":size a owl:DatatypeProperty ; rdfs:range rdfs:Resource",
        ":Person a rdfs:Class . rdfs:Class a owl:Class",
        f':ann :name "{name}" ; :page :home ; :kind :k ; :size 3 . :second :revises :first',
    ]
    made.triples += [
        ':bo :count "seven"^^xsd:integer ; :body "<b>"^^rdf:XMLLiteral ; :text "\\u0001"'
    ]
    made.triples += [
        ':bo :padded " 7 "^^xsd:integer ; :link "http://example.org/a b"^^xsd:anyURI',
        ':bo :seenAt "2024-05-01T12:00:00.123456"^^xsd:dateTime',
    ]
    for role in ("name", "revises", "page", "kind", "size"):
        made.add_query(f"mixed-{role}", f"SELECT ?x ?y {{ ?x :{role} ?y }}")
    made.add_query("mixed-domain", "SELECT ?x { ?x a :Person }", "domain or range")
    made.add_query("mixed-superproperty", "SELECT ?x ?y { ?x :derives ?y }", "role hierarchy")
    return made


def breaches(made, folder, reasoner, names, **overrides):
    """The queries that were neither answered exactly nor declined, and those that were declined."""
    build = made.build(folder, names)
    run = harness.evaluate(build, [reasoner], runs=1, warmup=0, timeout=60, overrides=overrides)
    (system,) = run["systems"]
    assert system["status"] == "ok", system["message"]
    assert len(run["results"]) == len(names)
    broken, declined = {}, set()
    for result in run["results"]:
        name = result["query"]
        faults = {key: result[key] for key in ("missing", "unsound", "violations") if result[key]}
        if result["undecided"] and name not in _OPEN:
            faults["undecided"] = result["undecided"]
        if result["status"] == "unsupported":
            declined.add(name)
        elif result["status"] != "ok":
            broken[name] = result["message"]
        elif faults or (result["expected"] is None and name not in _UNSCORED):
            broken[name] = faults or "not scored"
    return broken, declined


def _word(rng):
    return "".join(rng.choices("bcdfghklmnprstvz", k=6))


def _literals(made, rng):
    word, n = _word(rng), rng.randrange(11, 99)
    year = rng.randrange(1971, 2037)
    # The literal in the data, and another lexical form of its value if there is one.
    kinds = {
        "string": (f'"{word}"', None),
        "typed_string": (f'"{word}s"^^xsd:string', None),
        "empty": ('""', None),
        "spaces": (f'"  {word}  {word} "', None),
        "quotes": (str(Literal(f"{word} \"a\" 'b' \\ <c> & #d")), None),
        "lines": (str(Literal(f"{word}\n\t{word}")), None),
        "return": (str(Literal(f"{word}\r\n{word}")), None),
        "unicode": (f'"{word} é ß 日本 😀"', None),
        "at_sign": (f'"{word}@en"', None),
        "digits": (f'"0{n}"', None),
        "long": (f'"{word * 2000}"', None),
        "language": (f'"{word}"@de', None),
        "region": (f'"{word}"@en-GB', None),
        "integer": (f"{n}", f'"+0{n}"^^xsd:integer'),
        "negative": (f"-{n}", None),
        "huge": (f"{n}{'0' * 20}1", None),
        "int": (f'"{n + 100}"^^xsd:int', f"{n + 100}"),
        "non_negative": (f'"{n + 200}"^^xsd:nonNegativeInteger', f"{n + 200}"),
        "decimal": (f"{n}.50", f"{n}.5"),
        "whole_decimal": (f"{n + 300}.0", f"{n + 300}"),
        "precise_decimal": (f"{n}.123456789012345678", None),
        "double": (f"{n}.25e0", f'"{n}.250"^^xsd:double'),
        "precise_double": (f"{n}.123456789012e0", None),
        "infinity": ('"INF"^^xsd:double', None),
        "float": (f'"{n}.1"^^xsd:float', None),
        "true": ("true", '"1"^^xsd:boolean'),
        "false": ("false", None),
        "date_time": (f'"{year}-03-04T05:06:07"^^xsd:dateTime', None),
        "utc": (
            f'"{year}-03-04T05:06:07Z"^^xsd:dateTime',
            f'"{year}-03-04T05:06:07+00:00"^^xsd:dateTime',
        ),
        "zoned": (f'"{year}-03-04T05:06:07.5+02:00"^^xsd:dateTime', None),
        "date": (f'"{year}-03-04"^^xsd:date', None),
        "time": ('"05:06:07"^^xsd:time', None),
        "year": (f'"{year}"^^xsd:gYear', None),
        "duration": (f'"P{n}D"^^xsd:duration', None),
        "uri": (f'"http://example.org/{word}"^^xsd:anyURI', None),
        "token": (f'"{word}x"^^xsd:token', None),
        "hex": ('"0AFF"^^xsd:hexBinary', None),
        "base64": ('"AQID"^^xsd:base64Binary', None),
        "xml": (f'"<b>{word}</b>"^^rdf:XMLLiteral', None),
        "own_datatype": (f'"{word}"^^:unit', None),
    }
    for kind, (literal, other_form) in kinds.items():
        made.triples += [
            f":{kind}_p a owl:DatatypeProperty",
            f":{kind}_a :{kind}_p {literal}",
            f":{kind}_b :{kind}_p {literal}",
        ]
        made.add_query(f"value-{kind}", f"SELECT ?x ?v {{ ?x :{kind}_p ?v }}")
        made.add_query(f"match-{kind}", f"SELECT ?x {{ ?x :{kind}_p {literal} }}")
        if other_form:
            made.add_query(f"equal-{kind}", f"SELECT ?x {{ ?x :{kind}_p {other_form} }}", VALUES)
    made.add_query("match-upper_true", "SELECT ?x { ?x :true_p TRUE }")
    made.add_query("join-string", "SELECT ?x ?y { ?x :string_p ?v . ?y :string_p ?v }")
    made.triples += [f":one :size {n + 400}", f':other :weight "{n + 400}"^^xsd:long']
    made.add_query("join-numbers", "SELECT ?x ?y { ?x :size ?v . ?y :weight ?v }", VALUES)


def _iris(made, rng):
    word = _word(rng)
    kinds = {
        "unicode": f"http://example.org/Zürich/日本{word}",
        "percent": f"http://example.org/a%20b%2F{word}",
        "punctuation": f"http://example.org/it's,(a);{word}?k=v&l=w",
        "slash": f"http://example.org/{word}/",
        "hash": f"http://example.org/{word}#",
        "dots": f"http://example.org/a/../{word}",
        "urn": f"urn:example:{word}",
        "mailto": f"mailto:{word}@example.org",
        "file": f"file:/onto/{word}#x",
        "genid": f"http://example.org/genid{word}",
    }
    for kind, iri in kinds.items():
        made.triples += [f"<{iri}> a :{kind}_c ; :{kind}_r :end", f":start :{kind}_r <{iri}>"]
        made.add_query(f"member-{kind}", f"SELECT ?x ?y {{ ?x a :{kind}_c . ?y :{kind}_r ?x }}")
        made.add_query(f"subject-{kind}", f"SELECT ?y {{ <{iri}> :{kind}_r ?y }}")
        made.triples += [f":thing a <{iri}C> ; <{iri}r> :end"]
        made.add_query(f"names-{kind}", f"SELECT ?x ?y {{ ?x a <{iri}C> ; <{iri}r> ?y }}")


def _blank_nodes(made, rng):
    made.triples += [
        f':shop1 :address [ a :Address ; :city "{_word(rng)}" ]',
        f':shop2 :address [ a :Address ; :city "{_word(rng)}" ]',
        f':shop3 :address :home . :home a :Address ; :city "{_word(rng)}"',
        "_:x :beside _:y . _:y :beside _:x",
        ":Address rdfs:subClassOf :Location",
        # All about this one is beside an axiom, in tbox.ttl.
        ":shop4 :depot [ a :Depot, [ a owl:Restriction ; owl:onProperty :beside ; "
        "owl:allValuesFrom :Yard ] ]",
    ]
    made.add_query("blank-through", "SELECT ?s ?c { ?s :address ?a . ?a :city ?c }")
    made.add_query("blank-selected", "SELECT ?a { ?a a :Address }")
    made.add_query("blank-cycle", "SELECT ?a ?b { ?a :beside ?b . ?b :beside ?a }")
    made.add_query("blank-in_query", "SELECT ?s ?c { ?s :address [ :city ?c ] }")
    made.add_query("blank-counted", "SELECT (COUNT(?a) AS ?n) { ?s :address ?a }")
    made.add_query("blank-tested", "SELECT ?s { ?s :address ?a FILTER(isBlank(?a)) }")
    made.add_query("blank-ordered", "SELECT ?a { ?a a :Address } ORDER BY ?a")
    made.add_query("blank-last", "SELECT ?a { ?a a :Address } ORDER BY DESC(?a) LIMIT 1")
    made.add_query("blank-in_tbox", "SELECT ?s { ?s :depot ?d . ?d a :Depot }")
    made.add_query("blank-entailed", "SELECT DISTINCT ?a { ?a a :Location }", "class hierarchy")


def _entailments(made, rng):
    name = _word(rng)
    made.triples += [
        ':Cat rdfs:subClassOf :Animal ; rdfs:label "cat" ; owl:equivalentClass :Feline',
        ':tom a :Cat ; rdfs:label "Tom" ; :note "grey" . :note a owl:AnnotationProperty',
        ":loves rdfs:subPropertyOf :knows . :ann :loves :bo . :bo :knows :bo",
        ":owns owl:inverseOf :ownedBy . :ann :owns :tom",
        ":near a owl:SymmetricProperty . :ann :near :cy",
        ":feeds rdfs:domain :Keeper ; rdfs:range :Pet . :bo :feeds :rex",
        ":in a owl:TransitiveProperty . :room :in :house . :house :in :town",
        ":nick a owl:DatatypeProperty ; rdfs:subPropertyOf :called ; rdfs:domain :Known",
        f':cy :nick "{name}" . :title owl:equivalentProperty :nick',
        ":code a owl:DatatypeProperty . :di a :Adult . :Adult rdfs:subClassOf "
        '[ a owl:Restriction ; owl:onProperty :code ; owl:hasValue "A" ], '
        "[ a owl:Restriction ; owl:onProperty :citizenOf ; owl:hasValue :land ]",
        f':ed owl:sameAs :eddie ; a :Twin ; :motto "{name}" ; :likes :tea . :fay :likes :ed',
    ]
    patterns = {
        "subclass": ("?x a :Animal", "class hierarchy"),
        "equivalent_class": ("?x a :Feline", "class hierarchy"),
        "subproperty": ("?x :knows ?y", "role hierarchy"),
        "loop": ("?x :knows ?x", STATED),
        "inverse": ("?x :ownedBy ?y", "inverse"),
        "symmetric": ("?x :near ?y", "inverse"),
        "domain": ("?x a :Keeper", "domain or range"),
        "range": ("?x a :Pet", "domain or range"),
        "data_domain": ("?x a :Known", "domain or range"),
        "transitive": ("?x :in ?y", "transitivity or chain"),
        "data_subproperty": ("?x :called ?y", "role hierarchy"),
        "data_equivalent": ("?x :title ?y", "role hierarchy"),
        "data_has_value": ("?x :code ?y", "class definition"),
        "has_value": ("?x :citizenOf ?y", "class definition"),
        "same_class": ("?x a :Twin", "equality"),
        "same_value": ("?x :motto ?y", "equality"),
        "same_role": ("?x :likes ?y", "equality"),
        "label": ("?x rdfs:label ?y", STATED),
        "annotation": ("?x :note ?y", STATED),
        "unknown_class": ("?x a :Unheard", STATED),
        "unknown_property": ("?x :unheard ?y", STATED),
        "unknown_individual": (":nobody :loves ?y", STATED),
    }
    for query, (pattern, needs) in patterns.items():
        made.add_query(f"fact-{query}", f"SELECT DISTINCT * {{ {pattern} }}", needs)


def _forms(made, rng):
    ages = rng.sample(range(3, 120), 5)
    for number, age in enumerate(ages):
        made.triples += [f':p{number} a :Person ; :age {age} ; :name "{_word(rng)}"']
    made.triples += [":p0 :child :p1, :p2 . :p1 :child :p3 . :p4 :pet :rex"]
    forms = {
        "star": "SELECT * { ?x :child ?y }",
        "distinct": "SELECT DISTINCT ?x { ?x :child ?y }",
        "reduced": "SELECT REDUCED ?x { ?x :child ?y }",
        "lookup": "SELECT ?n { :p2 :name ?n }",
        "lookup_both": "SELECT ?x { :p0 :child ?x . ?x :child :p3 }",
        "product": "SELECT ?x ?y { ?x :pet :rex . ?y :child :p3 }",
        "ground": "SELECT ?x { ?x a :Person . :p0 :child :p1 }",
        "nested": "SELECT ?x { { ?x a :Person } { ?x :child ?y } }",
        "unused": "SELECT ?x ?z { ?x :pet ?y }",
        "order": "SELECT ?x ?a { ?x :age ?a } ORDER BY ?a",
        "order_down": "SELECT ?x ?n { ?x :name ?n } ORDER BY DESC(?n)",
        "order_iris": "SELECT DISTINCT ?x { ?x a :Person } ORDER BY DESC(?x)",
        "order_hidden": "SELECT ?x { ?x :age ?a } ORDER BY DESC(?a)",
        "order_expression": "SELECT ?x { ?x :age ?a } ORDER BY (0 - ?a)",
        "limit": "SELECT ?x { ?x a :Person } LIMIT 2",
        "window": "SELECT ?x { ?x :age ?a } ORDER BY ?a LIMIT 2 OFFSET 1",
        "count": "SELECT (COUNT(*) AS ?n) { ?x a :Person }",
        "count_none": "SELECT (COUNT(?x) AS ?n) { ?x :pet :p0 }",
        "group": "SELECT ?x (COUNT(?y) AS ?n) { ?x :child ?y } GROUP BY ?x",
        "having": "SELECT ?x { ?x :child ?y } GROUP BY ?x HAVING (COUNT(?y) > 1)",
        "sums": "SELECT (SUM(?a) AS ?s) (MIN(?a) AS ?l) (MAX(?a) AS ?h) { ?x :age ?a }",
        "mean": "SELECT (AVG(?a) AS ?m) { ?x :age ?a }",
        "expression": "SELECT ?x (STRLEN(?n) + 1 AS ?l) { ?x :name ?n }",
        "bind": "SELECT ?x ?b { ?x :age ?a BIND(?a * 2 AS ?b) }",
        "values": "SELECT ?x ?y { VALUES ?x { :p0 :p4 } ?x :child ?y }",
        "last_values": "SELECT ?y { ?x :child ?y } VALUES ?x { :p1 }",
        "filter": f"SELECT ?x {{ ?x :age ?a FILTER(?a > {sorted(ages)[2]}) }}",
        "optional": "SELECT ?x ?y { ?x a :Person OPTIONAL { ?x :child ?y } }",
        "unbound": "SELECT ?y { ?x :pet ?p OPTIONAL { ?x :child ?y } }",
        "union": "SELECT ?x { { ?x :child :p3 } UNION { ?x :pet :rex } }",
        "minus": "SELECT ?x { ?x a :Person MINUS { ?x :child ?y } }",
        "exists": "SELECT ?x { ?x a :Person FILTER NOT EXISTS { ?y :child ?x } }",
        "subquery": "SELECT ?x ?a { ?x :age ?a { SELECT DISTINCT ?x { ?x :child ?y } } }",
        "sequence": "SELECT ?x ?y { ?x :child/:child ?y }",
        "backwards": "SELECT ?x { :p3 ^:child ?x }",
        "alternative": "SELECT ?x ?y { ?x :child|:pet ?y }",
        "plus": "SELECT ?y { :p0 :child+ ?y }",
        "any_property": "SELECT DISTINCT ?p { :p0 ?p :p1 }",
        "any_class": "SELECT DISTINCT ?c { :p0 a ?c }",
        "base": "BASE <http://example.org/> SELECT ?y { <p0> <child> ?y }",
        "comment": "# rows from the service\nSELECT $from { $from :pet ?service } # FROM",
        "ask": "ASK { ?x a :Person } # from",
        "construct": "CONSTRUCT { ?x a :Parent } { ?x :child ?y }",
        "describe": "DESCRIBE :p0",
    }
    for name, text in forms.items():
        made.add_query(f"form-{name}", text)
    entailed = "SELECT ?y (COUNT(DISTINCT ?x) AS ?n) { ?x :ownedBy ?y } GROUP BY ?y"
    made.add_query("form-count_entailed", entailed, "inverse")
