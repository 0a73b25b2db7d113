"""The font's coverage, and shortening text to fit."""

import pytest

from scatterworld.engine.marks import text


@pytest.mark.parametrize("bold", [False, True])
@pytest.mark.parametrize("letters", ["éèñøßłőçÅŽğ", "αβγδΩλμπώΣ", "абвгджЩЯїєґ", "−°µ×…²"])
def test_every_letter_has_a_shape_of_its_own(letters, bold):
    shapes = {text.paint(letter, 24, (255, 255, 255), bold).tobytes() for letter in letters + "中"}
    assert len(shapes) == len(letters) + 1


def test_long_names_are_shortened_in_the_middle():
    short = text.shorten("Horizontal_Distance_To_Roadways", 160, 20)
    assert short.startswith("Horiz")
    assert short.endswith("ways")
    assert "…" in short
    assert 140 < text.measure(short, 20)[0] <= 161


def test_control_characters_are_spelt_out():
    assert text.shorten("a\nb\x1b", 500, 20) == "a\\nb\\x1b"
