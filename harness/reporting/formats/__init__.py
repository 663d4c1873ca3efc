"""Writes reports as Markdown, HTML, LaTeX, CSV, plots, or text for a terminal."""
