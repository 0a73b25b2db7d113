"""Dates that name their month in a European language, or that give only a month and a year.

Python and DuckDB both read these patterns, which are for text in lower case.
"""

import re
import unicodedata
from collections.abc import Collection
from functools import cache

_NAMES = {
    "English": "january february march april may june july august september october november december",
    "German": "januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september oktober"
    " november dezember",
    "French": "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "Spanish": "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre"
    " diciembre",
    "Catalan": "gener febrer març abril maig juny juliol agost setembre octubre novembre desembre",
    "Italian": "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre"
    " dicembre",
    "Portuguese": "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "Romanian": "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie"
    " decembrie",
    "Dutch": "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "Swedish, Danish and Norwegian": "januari februari mars/marts april maj/mai juni juli augusti september"
    " oktober november december/desember",
    "Icelandic": "janúar febrúar mars apríl maí júní júlí ágúst september október nóvember desember",
    "Finnish": "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta"
    " syyskuuta lokakuuta marraskuuta joulukuuta",
    "Estonian": "jaanuar veebruar märts aprill mai juuni juuli august september oktoober november detsember",
    "Lithuanian": "sausis/sausio vasaris/vasario kovas/kovo balandis/balandžio gegužės birželis/birželio"
    " liepa/liepos rugpjūtis/rugpjūčio rugsėjis/rugsėjo spalis/spalio lapkritis/lapkričio gruodis/gruodžio",
    "Polish": "styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maja czerwiec/czerwca lipiec/lipca"
    " sierpień/sierpnia wrzesień/września października listopada grudzień/grudnia",
    "Czech": "leden/ledna února březen/března duben/dubna květen/května červen/června/čvn/čen"
    " červenec/července/čvc/čec srpen/srpna září říjen/října listopadu prosinec/prosince",
    "Slovak and Slovene": "januára/januarja februára/februarja marec/marca apríla mája júna/junija"
    " júla/julija augusta/avgusta september/septembra október/októbra november/novembra december/decembra",
    "Croatian": "siječanj/siječnja veljača/veljače ožujak/ožujka travanj/travnja svibanj/svibnja"
    " lipanj/lipnja srpanj/srpnja kolovoza rujan/rujna listopada studenoga/studeni prosinac/prosinca",
    "Hungarian": "január február március április május június július augusztus szeptember október november"
    " december",
    "Turkish": "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "Greek": "ιανουάριος/ιανουαρίου φεβρουάριος/φεβρουαρίου μάρτιος/μαρτίου απρίλιος/απριλίου μάιος/μαΐου"
    " ιούνιος/ιουνίου ιούλιος/ιουλίου αύγουστος/αυγούστου σεπτέμβριος/σεπτεμβρίου οκτώβριος/οκτωβρίου"
    " νοέμβριος/νοεμβρίου δεκέμβριος/δεκεμβρίου",
    "Russian": "январь/января февраль/февраля марта апрель/апреля май/мая июнь/июня июль/июля августа"
    " сентябрь/сентября октябрь/октября ноябрь/ноября декабрь/декабря",
}
"""Each language's months, with their other forms. Any start of three letters or more stands for the name."""

WORD = r"[a-zß-ӿ]{3,}"
_WEEKDAY = r"(?:[a-zß-ӿ-]{2,}\.?,? (?:den |der |le |d\. )?)?"
_YEAR = r"1[5-9]\d\d|2[01]\d\d"
FORMS = {
    rf"{_WEEKDAY}(\d\d?)(?:\.|er|\.?º|°)?[-/ ]*(?:de |d')?({WORD})\.?,?[-/ ]*(?:del? )?({_YEAR}|\d\d)"
    r"(?:\.| ?(?:r|г|roku|года)\.?)?": "dmy",
    rf"({WORD})\.?[-/ ](\d\d?),?[-/ ]({_YEAR})": "mdy",
    rf"({_YEAR})(?:\.| m\.)?[-/ ]({WORD})\.?[-/ ](\d\d?)(?:\.| d\.)?": "ymd",
    rf"({WORD})\.?,?[-/ ]?(?:del? )?({_YEAR})": "my",
    rf"({_YEAR})\.?[-/ ]({WORD})\.?": "ym",
    rf"({WORD})\.?([-/ ]|[- ]?['’])(\d\d)": "m-y",
    rf"(\d\d)(-)({WORD})\.?": "y-m",
    rf"(0?[1-9]|1[0-2])[-/]({_YEAR})": "ny",
    rf"({_YEAR})[m/](0[1-9]|1[0-2])": "yn",
}
"""Each form of date, and what its groups hold: the day, the month's name, its number, or the year.

A dash stands for the gap in a date such as Jan-20, whose number may be a year or a day.
"""
AROUND_TIME = r" (?:um|à|a las|às|alle|ore|om|kl\.?|klo|at|o|v|godz\.)( \d\d?:)| [uU](?:hr|ur)$"
"""The words before or after a time of day. The group is the start of the time."""
_PATTERNS = {form: re.compile(rf"(?:{form})(?:,? +\d\d?:\d\d.*)?") for form in FORMS}
_LONGEST = 70


def form_of(cell: str) -> tuple[str, dict[str, str]] | None:
    """The key of `FORMS` that a cell fits, and its parts by their letters, or None if it is no such date."""
    if len(cell) > _LONGEST:
        return None
    cell = re.sub(AROUND_TIME, r"\1", cell.lower()) if ":" in cell else cell.lower()
    for form, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(cell):
            parts = dict(zip(FORMS[form], match.groups(), strict=True))
            if "m" not in parts or any(_plain(parts["m"]) in language for language in _languages()):
                return form, parts
    return None


def month_numbers(words: Collection[str]) -> dict[str, int]:
    """The month, from 1, of each word that names one.

    Where languages differ, as Polish and Croatian do on listopad, the one that knows most of the words wins.
    """
    plain = {word: _plain(word) for word in words}
    ranked = sorted(_languages(), key=lambda language: -sum(each in language for each in plain.values()))
    return {word: own[each] for own in reversed(ranked) for word, each in plain.items() if each in own}


@cache
def _languages() -> list[dict[str, int]]:
    """For each language, the month that each name or abbreviation stands for."""
    languages = []
    for months in _NAMES.values():
        names = {
            name: number
            for number, forms in enumerate(_plain(months).split(), 1)
            for name in forms.split("/")
        }
        meanings: dict[str, set[int]] = {}
        for name, number in names.items():
            for length in range(3, len(name)):
                meanings.setdefault(name[:length], set()).add(number)
        languages.append({start: min(own) for start, own in meanings.items() if len(own) == 1} | names)
    return languages


def _plain(word: str) -> str:
    """A word without its accents."""
    letters = unicodedata.normalize("NFD", word.replace("ı", "i").replace("ς", "σ"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
