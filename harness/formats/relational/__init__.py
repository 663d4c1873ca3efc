"""ABoxes as relational tables with keys and an R2RML mapping, and mappings as ABoxes."""
