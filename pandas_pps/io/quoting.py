"""What the quotation marks of a text file show, found without splitting it into cells."""

import re
from collections.abc import Iterator

import numpy as np

from pandas_pps._arrays import Array

_PIECE = 1 << 20
_QUOTE, _LINE_END = b'"\n'
_NOT_LETTERS = bytes(byte for byte in range(128) if not chr(byte).isalpha() and byte != ord("_"))
_R_WORDS = (b"NaN", b"NA", b"Inf", b"TRUE", b"FALSE", b"e+", b"e-")


def row_bounds(data: bytes, sep: str) -> Array | None:
    """The line on which each row starts, then the line after the last.

    None unless all quotes enclose whole values.
    """
    is_edge = np.zeros(256, dtype=bool)
    is_edge[[_QUOTE, _LINE_END, ord(sep)]] = True
    ends_row, inside = [np.array([True])], 0
    for piece in _pieces(data):
        text = np.frombuffer(
            b"".join((b"\n", piece, b"" if piece.endswith(b"\n") else b"\n")), dtype=np.uint8
        )
        quotes = (text == _QUOTE).nonzero()[0]
        opening, closing = quotes[inside::2], quotes[1 - inside :: 2]
        if not (is_edge[text[opening - 1]].all() and is_edge[text[closing + 1]].all()):
            return None
        ends_row.append(quotes.searchsorted((text == _LINE_END).nonzero()[0][1:]) % 2 == inside)
        inside = (inside + len(quotes)) % 2
    return None if inside else np.concatenate(ends_row).nonzero()[0] + 1


def blank_r_missing(data: bytes, sep: str) -> bytes:
    """Blank each bare NA in a file that quotes all its text, as R's `write.csv` does."""
    edge = b"[^%b\\n]" % re.escape(sep.encode())
    bare = re.compile(b"NA(?<!%bNA)(?!%b)" % (edge, edge))
    if not data.startswith(b'"') or not bare.search(data):
        return data
    pieces, inside = [], 0
    for piece in _pieces(data):
        parts = piece.split(b'"')
        if parts[inside::2]:
            outside = rest = b'"'.join(parts[inside::2])
            for word in _R_WORDS:
                rest = rest.replace(word, b"")
            if rest.translate(None, _NOT_LETTERS + sep.encode()):
                return data
            parts[inside::2] = bare.sub(b"", outside).split(b'"')
        pieces.append(b'"'.join(parts))
        inside = (inside + len(parts) - 1) % 2
    return b"".join(pieces)


def _pieces(data: bytes) -> Iterator[bytes]:
    """Whole lines, about a megabyte at a time."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _PIECE) + 1 or len(data)
        yield data[start:end]
        start = end
