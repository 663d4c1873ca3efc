"""The relational form of a build: tables with keys and an R2RML mapping, and access to them."""
