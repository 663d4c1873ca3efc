"""Descriptive statistics of ontologies, maps and builds, to tune a benchmark by."""
