"""Finds the passwords, tokens and keys in a program's arguments, by the names they go under."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from urllib.parse import unquote

HIDDEN = "***"

# The end of a name, once its words are in lower case and joined by dashes.
_SECRET_NAME = re.compile(
    r"(password|passwd|passphrase|pwd|secret|token|(api|access|secret|private)key|(pg|db|ssh)pass"
    r"|(store|key)pass|(^|-)(pass|pw|key|auth|authorization|bearer|cookie|credentials?|sig(nature)?))$"
)
_HARMLESS_NAME = re.compile(
    r"^(no|ask|prompt)-|(single|one|two|multi)-pass$"
    r"|(sort|primary|foreign|join|group|partition|cache|public)-key$"
)
_HARMLESS_VALUE = re.compile(
    r"true|false|none|auto|basic|digest|bearer|\{(tbox|abox|query|store)\}"
)
_EXPANSION = re.compile(r"\$\{?[A-Z_][A-Z0-9_]*\}?|\$|\$\(.*|`.*", re.DOTALL)
_LOGIN_OPTION = re.compile(r"-[A-Za-z]{0,4}u|-[Ua]|--?(proxy-)?(user(name)?|login)")
_PASSWORD_AFTER_P = ("sshpass", "mysql", "mariadb", "stardog", "stardog-admin", "cypher-shell")
_SHORTEST = 3  # hiding anything shorter in all output would garble it
_SCRIPT_OPTION = re.compile(r"-[a-z]*c")
_SHELL_WORD = re.compile(r"""(?:'[^']*'|"(?:\\.|[^"\\])*"|\\.|[^\s;&|()<>])+""", re.DOTALL)
_QUOTED = re.compile(r"""'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)|(.)""", re.DOTALL)
_IN_DOUBLE_QUOTES = re.compile(r"""\\(["\\$`])|(.)""", re.DOTALL)

_NAME = r"(?<![\w.-])(?P<name>[\w.-]+)"
# In a whole argument, a value goes on to the end.
_IN_ARGUMENT = [
    re.compile(pattern, re.DOTALL | re.IGNORECASE)
    for pattern in (
        rf"^{_NAME}=(?P<value>.+)",
        rf"^-[\w-]+={_NAME}=(?P<value>.+)",
        r"^(-H|--header=)?(?P<name>[\w-]+):\s*((basic|bearer|digest|token)\s+)?(?P<value>.+)",
        r"^(-u|--(proxy-)?user=)[^\s:/]*:(?!//|\d+$)(?P<value>.+)",
        r"^(-[\w-]+=)?(?!mailto:|jdbc:)[\w.-]+:(?!//)(?P<value>\S+)@(?!sha256:|\S*\.jar\b)[\w\[]",
        rf"(?<=[?&;,]){_NAME}=(?P<value>\{{[^}}]*\}}|[^&;]+)",
    )
]
_IN_TEXT = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"://[^\s:/]*:(?!\d+[/?;])(?P<value>[^\s'\"]+)@",
        r"://(?P<value>[\w-]{20,})@",  # a token in the place of the user
        r"jdbc:oracle:\w+:\w+/(?P<value>\S+)@",
        r"\bbearer\s+(?P<value>[\w.~+/=-]+)",
        rf"""{_NAME}["']?\s*[:=]\s*(?P<quote>["'])(?!(basic|bearer) )(?P<value>.+?)(?P=quote)""",
        r"""authorization["']?\s*[:=]\s*["']?basic\s+(?P<value>[\w+/=]+)""",
    )
]


@dataclass(frozen=True)
class _Word:
    """An argument or part of one, as the program gets it."""

    text: str
    argument: int
    offsets: Sequence[int]  # of each character in that argument, where quotes may stand between

    def part(self, start: int, end: int | None = None) -> "_Word":
        return _Word(self.text[start:end], self.argument, self.offsets[start:end])


def passwords_in(arguments: Sequence[str]) -> set[str]:
    """The secrets in the arguments, both as written and with percent-encoding undone."""
    found = {word.text for word in _find(arguments) if len(word.text) >= _SHORTEST}
    return found | set(map(unquote, found))


def hide_passwords(arguments: Sequence[str]) -> list[str]:
    """The arguments with HIDDEN in place of each secret."""
    characters = [list(argument) for argument in arguments]
    hidden = {
        (word.argument, offset)
        for word in _find(arguments)
        for offset in range(word.offsets[0], word.offsets[-1] + 1)
    }
    for argument, offset in hidden:
        characters[argument][offset] = "" if (argument, offset - 1) in hidden else HIDDEN
    return ["".join(each) for each in characters]


def is_secret_name(name: str) -> bool:
    """Whether an option, a variable or a header of this name holds a secret."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", "-", re.sub(r"^-D|^-+", "", name)).lower()
    return bool(_SECRET_NAME.search(spaced)) and not _HARMLESS_NAME.search(spaced)


def _find(arguments: Sequence[str]) -> Iterator[_Word]:
    words = [_Word(text, number, range(len(text))) for number, text in enumerate(arguments)]
    found = _in_command(words)
    return (word for word in found if word.text and not _HARMLESS_VALUE.fullmatch(word.text))


def _in_command(words: Sequence[_Word]) -> Iterator[_Word]:
    texts = [word.text for word in words]
    has_login = any(map(_is_login, ["", *texts], texts))
    for before, word in zip(["", *texts], words, strict=False):
        yield from _after_option(before, word, has_login)
        is_script = _SCRIPT_OPTION.fullmatch(before) and " " in word.text
        for pattern in _IN_TEXT if is_script else _IN_TEXT + _IN_ARGUMENT:
            for found in pattern.finditer(word.text):
                if "name" not in pattern.groupindex or is_secret_name(found["name"]):
                    value = word.part(*found.span("value"))
                    if not (is_script and _EXPANSION.fullmatch(value.text)):
                        yield value
        if " " in word.text:
            # What a shell would expand is code, which its reader is to see.
            inner = _in_command(_shell_words(word))
            yield from (each for each in inner if not _EXPANSION.fullmatch(each.text))


def _is_login(before: str, text: str) -> bool:
    """Whether it shows that -p stands for a password. Python's -u is no user."""
    is_option = re.match(r"-[uU]|--user", text) and not PurePath(before).name.startswith("python")
    return bool(is_option) or PurePath(text).name in _PASSWORD_AFTER_P


def _after_option(option: str, word: _Word, has_login: bool) -> Iterator[_Word]:
    text = word.text
    if re.fullmatch(r"--?\w[\w.-]*", option) and is_secret_name(option):
        if not re.match(r"--|-\w$", text):  # or else the option was a flag
            yield word
    elif _LOGIN_OPTION.fullmatch(option):
        if found := re.match(r"[^\s:/]*:(?!//)", text):
            yield from [] if re.fullmatch(r"\d+:\d+", text) else [word.part(found.end())]
    elif has_login and option in ("-p", "-P", "-w"):
        if not re.fullmatch(r"[\d:]{1,5}|\d+:\d+|[-/{].*", text):  # a port, or a folder
            yield word
    elif has_login and re.fullmatch(r"-p(?!\d{1,5}$)\S+", text) and not is_secret_name(text):
        yield word.part(2)


def _shell_words(script: _Word) -> list[_Word]:
    """As `shlex.split`, but each character keeps its offset, and operators separate words too."""
    words = []
    for word in _SHELL_WORD.finditer(script.text):
        kept: list[int] = []
        for piece in _QUOTED.finditer(script.text, *word.span()):
            span = piece.span(piece.lastindex or 0)
            if piece.lastindex == 2:
                inside = _IN_DOUBLE_QUOTES.finditer(script.text, *span)
                kept += [each.end() - 1 for each in inside]
            else:
                kept += range(*span)
        if len(kept) < len(script.text):
            text = "".join(script.text[offset] for offset in kept)
            words.append(_Word(text, script.argument, [script.offsets[each] for each in kept]))
    return words
