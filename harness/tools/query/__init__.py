"""Ad-hoc SPARQL on a map graph or a build."""
