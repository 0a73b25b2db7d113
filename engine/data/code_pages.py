"""Telling the code pages of Latin letters apart, by which one spells the words as some language would."""

import re

_V = "aeiouyáéíóúýäöüæ"
_C = "b-df-hj-np-tv-z"
_WESTERN = [
    rf"[éëïü]|ç(?=[aou])|è(?=[{_C}]{{1,3}}e|s$)|[âêîôû](?=[cflmnpqtv])|û(?=r|$)|à$|(?<=o)ù|œ(?=[iu])",  # French
    rf"[éíóúïüç]|(?<![aeo])[àèò](?=[{_C}]|$)|[ìù]$",  # Catalan and Italian
    rf"[áéíóúü]|ñ(?=[{_V}])|^[¿¡]",  # Spanish
    r"[áéíóú]|ã(?=[eos]|$)|õ(?=e)|ç(?=[aouãõ])|[âêô](?=[mnv]|s?$)",  # Portuguese
    r"[äöüßåé]",  # German, Swedish and Finnish
    r"[øåé]|æ(?!$)",  # Danish and Norwegian
    rf"[áéíóúæöø]|(?<=[{_V}øfgr])ð|^þ(?!.h)|þ(?=[óö])"
    rf"|(?:(?<=^[{_C}þ])|(?<=^[{_C}þ]{{2}}))ý(?!$|.*[cz])|(?<=n)ý$",  # Icelandic
    r"[äöüšž]|õ(?<!yõ)(?!$)",  # Estonian
    r"[áéíóúšž]|[¹ªº]$|(?<=[mnt])³$",  # Slavic names as far as the page has their letters; notes and units
]
"""For each language, in lower case, the letters beyond ASCII in the places where it has them."""
_CENTRAL = [
    rf"[óśźż]|(?<=.)[ąę](?![{_V}])|[ćń](?![{_V}])|ł(?=[{_V}ąę])|(?<=[{_V}ąę])ł",  # Polish
    rf"[áéíóúýäôčďľňřšťž]|(?<=[bdfmnptv])ě|(?<=[{_C}čřšž])ů",  # Czech and Slovak
    r"[áéíóöőúüű]",  # Hungarian
    r"[čćđšž]",  # Croatian and Slovene
    r"[ăâşţ]|^î",  # Romanian
]
_OTHERS = {
    "cp1250": _CENTRAL,
    "cp1254": [r"[çöüşıâ]|(?<=[aeiouöüıâ])ğ"],
    "cp1257": [r"[ąčęėįšųūž]", r"[āčēģīķļņšūž]", r"[äöüõšž]"],
    "iso8859_2": _CENTRAL,
}
"""The Central European, Turkish and Baltic pages with their languages. Of two that fit, the first wins."""
_WORD = re.compile(rb"[A-Za-z\x8a\x8c-\x8f\x9a\x9c-\x9f\xa1\xa3\xa5\xa6\xaa\xac\xaf\xb1\xb3\xb6\xb9\xba\xbc-\xff]+")
"""A run of bytes that are letters on some page, and not common punctuation on the Western one."""
_MOST_WORDS = 2000


def latin_code_page(block: bytes) -> str:
    """The likeliest code page of some text. It is the Western one unless another spells it clearly better."""
    found = dict.fromkeys(_WORD.findall(block))
    words = [word for word in found if len(word) > 2 and not word.isascii()][:_MOST_WORDS]
    western = _well_spelt(words, "cp1252", _WESTERN)
    spelt = {page: _well_spelt(words, page, languages) for page, languages in _OTHERS.items() if _decodes(block, page)}
    best = max(spelt, key=lambda page: len(spelt[page]))
    differing = {word for word in words if word.decode(best, "replace") != word.decode("cp1252", "replace")}
    gained, lost = differing & spelt[best] - western, differing & western - spelt[best]
    if len(gained) > max(2 * len(lost), len(differing) / 8):
        return best
    return "cp1252" if _decodes(block, "cp1252") else "latin-1"


def _well_spelt(words: list[bytes], page: str, languages: list[str]) -> set[bytes]:
    """The words that, read by a code page, are in one case or capitalised and keep to one language."""
    patterns = [re.compile(f"(?:[a-z]|{letters})++") for letters in languages]
    found = set()
    for word in words:
        text = word.decode(page, "replace").replace("İ", "I")
        cased = text.isupper() or text[1:].islower() or page == "cp1252"
        if cased and any(pattern.fullmatch(text.lower()) for pattern in patterns):
            found.add(word)
    return found


def _decodes(block: bytes, page: str) -> bool:
    return "\ufffd" not in block.decode(page, "replace")
