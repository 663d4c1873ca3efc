"""Texts that are too long to be shown whole."""

import re

_LONGEST, _HEAD, _TAIL = 2000, 300, 200


def abridged(text: str) -> str:
    """The text, or its two ends. A literal in N-Triples stays one, with its datatype."""
    if len(text) <= _LONGEST:
        return text
    head = re.sub(r"\\+([uU][0-9A-Fa-f]*)?$", "", text[:_HEAD])
    before = text[:-_TAIL]
    is_in_escape = (len(before) - len(before.rstrip("\\"))) % 2
    tail = text[-_TAIL - is_in_escape :]
    return f"{head}…[{len(text) - len(head) - len(tail):,} more characters]…{tail}"
