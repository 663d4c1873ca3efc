"""Why a row is an answer, why a system missed it, and the smallest case that shows it."""
