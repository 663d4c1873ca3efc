"""Scoring a system's reply against the expected answers.

`replies` loads it, `matching` says when two rows are the same, and `comparison` gives the score.
"""
