"""An ontology and its suite, derived from the tags of a map."""
