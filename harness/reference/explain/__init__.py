"""Why a row is an answer, why a system missed it, and the smallest case that shows it.

- `knowledge` holds a knowledge base as single statements, and `goals` what a row asks of it.
- `justification` finds the statements from which a row follows, with the help of a `chase`.
- `fragments` answers queries without some `kinds` of reasoning, or within a system's `claims` and
  the OWL 2 `profiles`. By that, `misses` and `causes` sort the rows that a system missed.
- `reduction` shrinks a disagreement, and `bug_report` writes it as a build.
- `explanations` is what `harness explain` prints, in the `wording` of the query's prefixes.
"""
