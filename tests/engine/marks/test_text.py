"""The font's coverage, and shortening text to fit."""

import re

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


@pytest.mark.parametrize(
    ("words", "forms"),
    [
        ("2,959.25", ["2,959", "3.0k", "3k"]),
        ("−1,234,567", ["−1.235M", "−1.23M", "−1.2M"]),
        ("0.00001234", ["1.234e−5", "1.23e−5", "1.2e−5"]),
        ("999,960", ["1.000M", "1.00M", "1.0M", "1M"]),
        ("2,500", ["2.5k"]),
        ("2013", []),
        ("2,960 to 2,990", ["2,960–2,990"]),
        ("12,500 to 47,000", ["12,500–47,000", "12.5k–47.0k", "12k–47k"]),
        ("2013-06-15 12:30:45", ["2013-06-15 12:30", "2013-06-15", "2013-06", "2013"]),
    ],
)
def test_a_number_loses_digits_and_is_then_dropped(words, forms):
    shown = dict.fromkeys(text.shorten(words, width, 11) for width in range(200, 0, -1))
    assert list(shown) == [words, *forms, ""]


@pytest.mark.parametrize(
    "words", ["12,401 of 581,012 rows (2.1%)", "sensor_123456 at 10:45", "x − 4.115 y ≤ 63.7"]
)
def test_an_ellipsis_takes_a_number_whole_or_not_at_all(words):
    numbers = re.compile(r"\d[\d.,:]*")
    shortened = {text.shorten(words, width, 11): width for width in range(200, 0, -1)}
    assert any("…" in shown for shown in shortened)
    for shown, width in shortened.items():
        assert not shown or text.measure(shown, 11)[0] <= width
        if "…" in shown:
            assert set(numbers.findall(shown)) <= set(numbers.findall(words))
            assert not re.search(r"\d…\d", shown)
