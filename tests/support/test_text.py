import pytest

from harness.support.text import escape_latex, printable


@pytest.mark.parametrize("t1_only", [False, True])
@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("", ""),
        ("Zürich-Nord, 5 km", "Zürich-Nord, 5 km"),
        ("#$%&_{}", r"\#\$\%\&\_\{\}"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("~^", r"\textasciitilde{}\textasciicircum{}"),
        ("<|>", r"\textless{}\textbar{}\textgreater{}"),
        ("[1]", "{[}1{]}"),
        ("a---b", "a-{-}{-}b"),
        ("``a'' ,,b !` ?`", "`{`}a'{'} ,{,}b !{`} ?{`}"),
    ],
)
def test_latex_shows_the_text_as_it_is(text, latex, t1_only):
    assert escape_latex(text, t1_only=t1_only) == latex


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("Łódź", "Łódź"),
        ("Ħ東😀", "(U+0126)(U+6771)(U+1F600)"),
        ('*"†–', r"{*}\textquotedbl{}\dag{}\textendash{}"),
    ],
)
def test_only_t1_replaces_what_its_fonts_lack(text, latex):
    assert escape_latex(text, t1_only=True) == latex
    assert escape_latex(text) == text


def test_control_characters_are_escaped_before_the_text_is_cut():
    assert printable("é\x1b[2J\n") == r"é\x1b[2J\n"
    assert [printable("a\nb", width) for width in (4, 3)] == [r"a\nb", "a\\…"]
