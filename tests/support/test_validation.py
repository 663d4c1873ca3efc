from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Literal

import pytest
from msgspec import Meta

from harness import InputError
from harness.support.validation import InvalidValueError, Section, read_settings, validated

Name = Annotated[str, Meta(pattern=r"^\w+$", title="a name of letters and digits")]


class Colour(StrEnum):
    RED = "red"
    GREEN = "green"


class Lamp(Section):
    colour: Colour
    watts: int | float = 40
    socket: Literal["E14", "E27"] | None = None

    def __post_init__(self):
        if self.watts > 100 and self.socket == "E14":
            raise ValueError("an E14 takes 100 watts at most")


class Room(Section):
    doors: Annotated[int, Meta(ge=1, title="a whole number from 1 up")] = 1
    tags: str | list[str] = ()
    lamps: dict[Name, Lamp] = {}  # noqa: RUF012
    spares: tuple[Lamp, ...] = ()
    labels: dict[str, str] = {}  # noqa: RUF012
    rooms: "tuple[Room, ...]" = ()


def read(text):
    Path("room.toml").write_text(text)
    return read_settings(Path("room.toml"), Room)


def test_a_valid_file_gives_its_type():
    room = read('tags = "a"\n[lamps.desk]\ncolour = "red"')
    assert room == Room(tags="a", lamps={"desk": Lamp(colour=Colour.RED)})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\ndors = 1", ", line 2: unknown key 'dors' (did you mean 'doors'?); choose from doors,"),
        ("doors = 0", ", line 1: doors must be a whole number from 1 up"),
        ("doors = true", ", line 1: doors must be a whole number from 1 up"),
        ("tags = 1", ", line 1: tags must be text in quotes or a list"),
        ("tags = [1]", ", line 1: each of tags must be text in quotes"),
        ("lamps = 3", ", line 1: lamps must be a table"),
        ("[lamps.a]\nwatts = 1", ", line 1, [lamps.a]: the key colour is missing"),
        ('[lamps."a b"]\ncolour = "red"', ", line 1, [lamps]: 'a b' must be a name of letters"),
        (
            '[lamps.a]\ncolour = "red"\n[lamps.b]\ncolour = "gren"',
            ", line 4, [lamps.b]: unknown colour 'gren' (did you mean 'green'?)",
        ),
        ('lamps.a = {colour = "red", watts = "x"}', ", line 1, [lamps.a]: watts must be a number"),
        ("[[spares]]\ncolour = 1", ", line 2, [spares]: colour must be one of red, green"),
        ('[[spares]]\ncolour = "red"\n[[spares]]\ncolour = 1', ", line 4, [spares]: colour must"),
        ('[[spares]]\ncolour = "red"\n[[spares]]\nwatts = 1', ", line 3, [spares]: the key colour"),
        ('\nspares = [{colour = "red"}, {colour = 1}]', ", line 2, [spares]: colour must"),
        (
            '[[rooms]]\n[[rooms.spares]]\ncolour = "red"\n[[rooms]]\n[[rooms.spares]]\ncolour = 1',
            ", line 6, [rooms.spares]: colour must",
        ),
        (
            '[[rooms]]\n[rooms.labels]\na = "b"\n[[rooms]]\n[rooms.labels]\na = 1',
            ", line 6, [rooms.labels]: a must be text",
        ),
        ('[labels]\na = "b"\n"" = 1', ', line 3, [labels]: "" must be text in quotes'),
        (
            '[lamps.a]\ncolour = "red"\nwatts = 200\nsocket = "E14"',
            ", line 1, [lamps]: an E14 takes 100 watts at most",
        ),
    ],
)
def test_a_fault_is_named_with_its_position(text, message):
    with pytest.raises(InputError) as raised:
        read(text)
    assert str(raised.value).startswith(f"room.toml{message}")


def test_a_dataclass_ignores_unknown_keys_and_names_the_way_to_a_fault():
    @dataclass
    class Count:
        rows: tuple[int, ...]

    assert validated([{"rows": [1], "later": 2}], list[Count]) == [Count((1,))]
    with pytest.raises(InvalidValueError, match="each of rows must be a whole number") as raised:
        validated([{"rows": []}, {"rows": [1, None]}], list[Count])
    assert raised.value.keys == (1, "rows", 1)
