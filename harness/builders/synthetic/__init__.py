"""Generated benchmarks: queries for a build, webs of ontologies, and ontologies from tags."""
