"""This module compares stop names word by word, to find those that a shorter text stands for."""

import re
import unicodedata
from collections.abc import Iterable

Words = tuple[str, ...]

_SHORT_FORMS = {
    "av": "ave avenue avenida",
    "blvd": "boulevard bd",
    "ctr": "center centre",
    "dr": "drive",
    "ft": "fort",
    "hbf": "hauptbahnhof",
    "hts": "heights",
    "hwy": "highway",
    "jct": "junction",
    "mt": "mount",
    "pkwy": "parkway",
    "pl": "place",
    "rd": "road",
    "sq": "square",
    "st": "street saint",
    "station": "stn estacao estacion stazione stasiun gare bahnhof asema 역 駅 站",
}
_SHORTENED = {word: short for short, words in _SHORT_FORMS.items() for word in words.split()}
_PARTS = re.compile(r"[-–—/,;:|&@·・()\[\]]")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th)\b")
_STATION_SUFFIX = re.compile(r"(?<=\w\w)(?=[역駅站]\b)")


def fold(text: str) -> str:
    """Normalise text for matching, by dropping case, Latin accents, width and extra spaces."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not "\u0300" <= c <= "\u036f")
    return " ".join(unicodedata.normalize("NFC", "".join(letters)).casefold().split())


class Wording:
    """This holds the words of some names, which it takes and returns folded."""

    def __init__(self, names: Iterable[str]) -> None:
        self._parts = {name: [_words(part) for part in _PARTS.split(name)] for name in names}
        self._words = {name: sum(parts, ()) for name, parts in self._parts.items()}

    def matches(self, text: str) -> tuple[list[str], list[str]]:
        """Return the names that a text may be short for, and all the names that have its words.

        A text is short for a name if it has the same words, or the first words of the name or of a
        part of it. "Powell" is short for "Powell Street", but "Hall" is not for "City Hall".
        """
        wanted = _words(_PARTS.sub(" ", text))
        if set(wanted) <= _SHORT_FORMS.keys() or "".join(wanted).isdecimal():
            bare = None  # Alone, "station" names nothing, and a number is rather a mistaken id.
        else:
            bare = tuple(word for word in wanted if word != "station")
        for words in [wanted, bare]:
            if words and (same := [name for name, own in self._words.items() if own == words]):
                return same, same
        if bare is None:
            return [], []
        if holding := self._holding(wanted):
            return [name for name in holding if self._opens_part(name, wanted)], holding
        # "Union Station" may be "Union (Main St)", but it is not "Union Square".
        holding = self._holding(bare)
        return [name for name in holding if self._parts[name][0] == bare], holding

    def _holding(self, wanted: Words) -> list[str]:
        return [
            name
            for name, own in self._words.items()
            if any(own[at : at + len(wanted)] == wanted for at in range(len(own)))
        ]

    def _opens_part(self, name: str, wanted: Words) -> bool:
        parts = self._parts[name]
        return any(sum(parts[at:], ())[: len(wanted)] == wanted for at in range(len(parts)))


def _words(text: str) -> Words:
    """Split folded text into words, without punctuation and each in its shortest form."""
    text = _STATION_SUFFIX.sub(" ", _ORDINAL.sub("", re.sub("['’]", "", text)))
    return tuple(_SHORTENED.get(word, word) for word in re.sub('[.!?"]', " ", text).split())
