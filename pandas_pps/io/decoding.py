"""Bytes to text: Unicode where the file shows it, Windows-1252 where that reads as words."""

import codecs
import re

from pandas_pps._extras import require
from pandas_pps.errors import DesignError
from pandas_pps.io.source import READABLE, Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_TYPES = {
    "a PDF document": rb"%PDF-",
    "a web page or XML": rb"(?i)\s*<(!doctype|html|head|body|table|\?xml)",
    "JSON": rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[',
    "an R data file": rb"RD[AX][23]\n|X\n\x00\x00\x00",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_SIGNS = "\xa0€£¢¥§©®™°±²³µ·×«»‘’“”„‚–—…•´¼½¾¿¡ªº"
# Another code page read as Windows-1252 gives rare signs, signs inside words, and whole words
# of accented letters.
_GARBLED = re.compile(
    rf"[^\x00-\x7f\w{_SIGNS}]|[¹ˆƒ]|[£¥³¼½¾][a-z]|[a-z][¿¡±][a-z]|[¡-ª¬-º¼-ÿ]{{4}}"
)


def decode(source: Source, encoding: str | None) -> str:
    """The file as text, with no byte-order mark or padding."""
    data = source.data
    for kind, signature in _OTHER_TYPES.items():
        if re.match(signature, data[:200].removeprefix(codecs.BOM_UTF8)):
            raise DesignError(f"{source.name} is {kind}, from line 1. {READABLE}: export one.")
    encoding = source.encoding or encoding or _marked(data)
    start = data[:4096].decode(encoding or "latin-1", "ignore")
    if len(_CONTROL.findall(start)) > 1 + len(start) / 50:
        raise DesignError(
            f"{source.name} is not text: line 1 starts with {data[:12]!r}. {READABLE}."
        )
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        text = _western(source, encoding, error)
    return text.replace("\ufeff", "").replace("\x00", "").removesuffix("\x1a")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _western(source: Source, encoding: str | None, error: UnicodeDecodeError) -> str:
    """The file as Windows-1252, unless there is a sign that it is something else."""
    data = source.data
    before = data[: error.start].decode(encoding or "utf-8", "ignore")
    where = f"{source.name}, line {len((before + '.').splitlines())}"
    found = data[max(error.start - 8, 0) : error.end + 8]
    if error.end == len(data) and (encoding or not before.isascii()):
        raise DesignError(f"{where}: the file is cut short inside a letter. Download it again.")
    if encoding:
        raise DesignError(
            f"{where}: {found!r} is not {encoding} text. Retype it, or pass the right encoding=."
        )
    lenient = data.decode("utf-8", "replace")
    bad = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) - bad >= bad:
        raise DesignError(
            f"{where}: {found!r} is not UTF-8, though other letters in the file are. Retype it "
            "and save the file as UTF-8, or pass encoding=."
        )
    text = data.decode("cp1252", "replace")
    if "\ufffd" in text or len(_GARBLED.findall(text)) > bad / 50:
        raise DesignError(
            f"{where}: {found!r} is neither UTF-8 nor Western European text. Pass the file's "
            f"code page as encoding={_suggestion(data)}, or save it as UTF-8."
        )
    return text


def _suggestion(data: bytes) -> str:
    try:
        detector = require("charset_normalizer", "io", "Suggesting an encoding")
    except ImportError:
        return ""
    lines = [line for line in data.splitlines() if not line.isascii()]
    best = detector.from_bytes(b"\n".join(lines[:500])).best()
    return f' (perhaps "{best.encoding}")' if best else ""
