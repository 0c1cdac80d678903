"""This module converts text in any usual encoding to UTF-8."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import charset_normalizer

from gtfs_mosp.common import limits
from gtfs_mosp.common.errors import InputError
from gtfs_mosp.tables.problems import Kind, Problems

_BLOCK_BYTES = 8 * 2**20
_SAMPLE_LINES = 2000

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]

# The Windows code page of each language and country; any other is taken to use cp1252.
_CODE_PAGES = {
    "cp1250": ("bs cs hr hu pl ro sk sl sq", "AL BA CZ HR HU PL RO SI SK"),
    "cp1251": ("be bg kk ky mk mn ru sr uk", "BG BY KG KZ MK MN RS RU UA"),
    "cp1252": ("ca da de es eu fi fr gl is it nb nl nn no pt sv", ""),
    "cp1253": ("el", "CY GR"),
    "cp1254": ("az tr", "AZ TR"),
    "cp1255": ("he", "IL"),
    "cp1256": ("ar fa ur", "AE BH DZ EG IQ IR JO KW LB MA OM QA SA TN"),
    "cp1257": ("et lt lv", "EE LT LV"),
    "cp1258": ("vi", "VN"),
    "cp874": ("th", "TH"),
    "cp932": ("ja", "JP"),
    "cp949": ("ko", "KP KR"),
    "cp950": ("zh-hant zh-hk zh-tw", "HK MO TW"),
    "gb18030": ("zh zh-cn zh-hans", "CN"),
}
_LATIN = {"cp1250", "cp1252", "cp1254", "cp1257", "cp1258"}

# Two or more everyday characters in a row: Hangul, and kana or first-level kanji.
_COMMON_CHARACTERS = {
    "cp949": re.compile(rb"(?:[\xb0-\xc8][\xa1-\xfe]){2,}"),
    "cp932": re.compile(rb"(?:[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]){2,}"),
}


def code_pages(language: str, country: str) -> tuple[str, ...]:
    """Return the legacy encodings that text from this language and country is likely to be in."""
    tags = [language.lower(), language.lower().split("-")[0]]
    by_language = [
        p for tag in tags for p, (names, _) in _CODE_PAGES.items() if tag in names.split()
    ]
    by_country = [page for page, (_, codes) in _CODE_PAGES.items() if country in codes.split()]
    return tuple(dict.fromkeys(by_language + by_country))


@dataclass
class Decoder:
    """A Decoder converts files to UTF-8, and reports those that were in another encoding.

    It goes by a file's byte order mark, else tries UTF-8, else uses the `encoding` that the user
    gave. Failing that it guesses, with the code pages in `hints` first.
    """

    problems: Problems
    encoding: str | None = None
    hints: tuple[str, ...] = ()

    def blocks(self, stream: IO[bytes], file: str, *, any_length: bool = False) -> Iterator[bytes]:
        """Yield the file as UTF-8, in blocks of whole lines that end in LF alone."""
        pending = b""
        for chunk in self._narrow_chunks(stream, file):
            text = pending + chunk
            # A CR at the very end may be the first half of a CRLF.
            end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, -1)) + 1
            if not any_length:
                _check_line_lengths(text, file)
            pending = text[end:]
            if end:
                yield self._to_utf8(_unify_newlines(text[:end]), file)
        if pending := pending.rstrip(b"\x1a"):  # The end-of-file mark of DOS.
            yield self._to_utf8(_unify_newlines(pending + b"\n"), file)

    def _narrow_chunks(self, stream: IO[bytes], file: str) -> Iterator[bytes]:
        """Yield the file in chunks, with UTF-16 and UTF-32 converted so that LF is one byte."""
        chunk = stream.read(_BLOCK_BYTES)
        wide = _wide_encoding(chunk)
        if wide:
            self.problems.add(Kind.other_encoding, file, 1, [wide])
            decoder = codecs.getincrementaldecoder(wide)()
        else:
            chunk = chunk.removeprefix(codecs.BOM_UTF8)
        try:
            while chunk:
                yield decoder.decode(chunk).encode() if wide else chunk
                chunk = stream.read(_BLOCK_BYTES)
        except UnicodeError as error:
            raise InputError(f"{file} is not valid {wide} text. Save it as UTF-8.") from error

    def _to_utf8(self, block: bytes, file: str) -> bytes:
        """Convert a block to UTF-8, even if only some of its lines are in a legacy encoding."""
        if _decodes(block, "utf-8"):
            return block
        lines = block.split(b"\n")
        odd = [line for line in lines if not line.isascii()]
        foreign = [line for line in odd if not _decodes(line, "utf-8")]
        # A few lines of a legacy file can pass for UTF-8; most lines of a patched UTF-8 file do.
        patched = 2 * len(foreign) <= len(odd)
        encoding = self.encoding or _guess(b"\n".join(foreign[:_SAMPLE_LINES]), self.hints)
        kind = Kind.other_encoding if self.encoding else Kind.guessed_encoding
        self.problems.add(kind, file, 1, [f"{encoding}: {foreign[0].decode(encoding, 'replace')}"])
        broken = [
            line.decode(encoding, "replace") for line in foreign if not _decodes(line, encoding)
        ]
        if broken and self.encoding:
            raise InputError(
                f"{file} is not {encoding} text: {broken[0][:80]!r}. Name another --encoding."
            )
        self.problems.add(Kind.undecodable_text, file, len(broken), broken)
        if encoding in _LATIN and _mostly_utf8(block):
            return _with_stray_bytes(block, encoding)
        return b"\n".join(
            line
            if line.isascii() or (patched and _decodes(line, "utf-8"))
            else line.decode(encoding, "replace").encode()
            for line in lines
        )


def _mostly_utf8(block: bytes) -> bool:
    return 3 * _high_bytes(block.decode(errors="ignore").encode()) >= 2 * _high_bytes(block)


def _with_stray_bytes(block: bytes, encoding: str) -> bytes:
    """Repair UTF-8 by reading its invalid bytes in a single-byte encoding."""
    strays = {0xDC00 + byte: bytes([byte]).decode(encoding, "replace") for byte in range(128, 256)}
    return block.decode(errors="surrogateescape").translate(strays).encode()


def _wide_encoding(head: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 by a byte order mark, or UTF-16 by its zero bytes."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[:200:2], head[1:200:2]
    for low, high, encoding in [(even, odd, "utf-16-le"), (odd, even, "utf-16-be")]:
        if 2 * high.count(0) > len(high) and 4 * low.count(0) < len(low):
            return encoding
    return None


def _unify_newlines(block: bytes) -> bytes:
    if b"\r" in block:
        block = block.replace(b"\r\n", b"\n")
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _check_line_lengths(text: bytes, file: str) -> None:
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        end = start + limits.LINE_BYTES + 1
        start = max(text.rfind(b"\n", start, end), text.rfind(b"\r", start, end)) + 1
        if not start:
            raise InputError(
                f"{file} has a line of more than {limits.LINE_BYTES:,} bytes, which is the limit. "
                "Check that it is a text table."
            )


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        return data.isascii() or bool(data.decode(encoding))
    except UnicodeError:
        return False


def _guess(sample: bytes, hints: tuple[str, ...]) -> str:
    """Guess the legacy encoding of some text.

    Latin code pages accept nearly any bytes, so the text must also look Latin to get one.
    """
    likely = [page for page in (*hints, "cp1252") if _decodes(sample, page)]
    if likely and likely[0] not in _LATIN:
        return likely[0]
    high = _high_bytes(sample)
    for page, everyday in _COMMON_CHARACTERS.items():
        if _decodes(sample, page) and _high_bytes(b"".join(everyday.findall(sample))) > 0.7 * high:
            return page
    # Accented letters stand among plain ones; other scripts make whole words of high bytes.
    if 2 * len(b"".join(re.findall(rb"[\x80-\xff]{3,}", sample))) > high:
        others = [page for page in _CODE_PAGES if page not in _LATIN]
        if best := charset_normalizer.from_bytes(sample, cp_isolation=others).best():
            return best.encoding
    return likely[0] if likely else "cp1250" if _decodes(sample, "cp1250") else "cp1252"


def _high_bytes(data: bytes) -> int:
    """Count the bytes that are not ASCII."""
    return len(data.translate(None, bytes(range(128))))
