"""Telling the code pages of Latin letters apart, by which one spells the words as some language would."""

import re
from typing import NamedTuple

_V = "aeiouyáéíóúýäöüæ"
_C = "b-df-hj-np-tv-z"
_WESTERN = [
    rf"[éëïü]|ç(?=[aou])|è(?=[{_C}]{{1,3}}e|s$)|"
    r"[âêîô](?=[cflmnpqtv])|û(?=[clmnrt]|$)|à$|(?<=o)ù|œ(?=[iu])",  # French
    rf"[éíóúïüç]|(?<![aeo])[àèò](?=[{_C}]|$)|[ìù]$|ì(?=nh)",  # Catalan, Italian and Vietnamese
    rf"[áéíóúü]|ñ(?=[{_V}])|^[¿¡]",  # Spanish
    r"[áéíóú]|ã(?=[eos]|$)|õ(?=e)|ç(?=[aouãõ])|[âêô](?=[mnv]|s?$)",  # Portuguese
    r"[äöüßåé]",  # German, Swedish and Finnish
    r"[åé]|ø(?![aiu])|(?<![ao])æ(?!$)",  # Danish and Norwegian
    rf"[áéíóúæö]|ø(?![aiu])|(?<=[{_V}øfgr])ð|^þ(?!.h)|þ(?=[óö])"
    rf"|(?:(?<=^[{_C}þ])|(?<=^[{_C}þ]{{2}}))ý(?!$|.*[cz])|(?<=n)ý$",  # Icelandic
    r"[äöüšž]|(?<![cdyz])õ(?!$|.*[cyz])",  # Estonian
    r"[áéíóúšž]|[¹ªº]$|(?<=[mnt])³$",  # Slavic names as far as the page has their letters; notes and units
]
"""For each language, in lower case, the letters beyond ASCII in the places where it has them."""
_CENTRAL = [
    rf"[óśźż]|(?<=.)[ąę](?![{_V}])|[ćń](?![{_V}])|ł(?=[{_V}ąę])|(?<=[{_V}ąę])ł",  # Polish
    rf"[áéíóúýčďňřšťž]|(?<=[bdfmnptv])ě|(?<=[{_C}čřšž])ů",  # Czech
    r"[áéíóúýäôčďľňšťž]",  # Slovak
    r"[áéíóöőúüű]",  # Hungarian
    r"[čćđšž]",  # Croatian and Slovene
    r"[âş]|ă(?!o)|ţ(?=[aeiouăâ]|$)|^î",  # Romanian
]
_OTHERS = {
    "cp1250": _CENTRAL,
    "cp1254": [r"[çöüşıâ]|(?<=[aeiouöüıâ])ğ"],
    "cp1257": [r"[ąčęėįšųūž]", r"[āčēģīķļņšūž]", r"[äöüõšž]"],
    "iso8859_2": _CENTRAL,
}
"""The Central European, Turkish and Baltic pages with their languages. Of two that fit, the first wins."""
_WORD = re.compile(
    rb"[A-Za-z\x8a\x8c-\x8f\x9a\x9c-\x9f\xa1\xa3\xa5\xa6\xaa\xac\xaf\xb1\xb3\xb6\xb9\xba\xbc-\xff]+"
)
"""A run of bytes that are letters on some page, and not common punctuation on the Western one."""
_MOST_WORDS = 2000


def latin_code_page(block: bytes) -> str:
    """The likeliest code page of some text. It is the Western one unless another spells it clearly better."""
    found = dict.fromkeys(_WORD.findall(block))
    words = [word for word in found if len(word) > 2 and not word.isascii()][:_MOST_WORDS]
    western = set[bytes]().union(*_well_spelt(words, "cp1252", _WESTERN))
    rivals = [_Reading.of(words, page) for page in _OTHERS if _decodes(block, page)]
    best = max(rivals, key=lambda each: (len(each.spelt), each.in_one_language, -len(each.differing)))
    gained, lost = best.differing & (best.spelt - western), best.differing & (western - best.spelt)
    if len(gained) > max(2 * len(lost), len(best.differing) / 8):
        return best.page
    return western_code_page(block)


def western_code_page(block: bytes) -> str:
    return "cp1252" if _decodes(block, "cp1252") else "latin-1"


class _Reading(NamedTuple):
    """How some words read by a code page.

    spelt: those that some language of the page could have.
    in_one_language: the most that any one language could have.
    differing: those that read otherwise by the Western page.
    """

    page: str
    spelt: set[bytes]
    in_one_language: int
    differing: set[bytes]

    @classmethod
    def of(cls, words: list[bytes], page: str) -> "_Reading":
        spelt = _well_spelt(words, page, _OTHERS[page])
        differing = {word for word in words if word.decode(page) != word.decode("cp1252", "replace")}
        return cls(page, set[bytes]().union(*spelt), max(map(len, spelt)), differing)


def _well_spelt(words: list[bytes], page: str, languages: list[str]) -> list[set[bytes]]:
    """For each language, the words that it could have. Only the Western page may mix cases within one."""
    texts = {word: word.decode(page, "replace").replace("İ", "I") for word in words}
    if page != "cp1252":
        texts = {word: text for word, text in texts.items() if text.isupper() or text[1:].islower()}
    patterns = [re.compile(f"(?:[a-z]|{letters})++") for letters in languages]
    return [{word for word, text in texts.items() if each.fullmatch(text.lower())} for each in patterns]


def _decodes(block: bytes, page: str) -> bool:
    return "\ufffd" not in block.decode(page, "replace")
