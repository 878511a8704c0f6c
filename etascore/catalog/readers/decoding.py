"""Text in any common encoding, as UTF-8 with one kind of line end."""

import codecs
import re

import numpy as np

from ...errors import InputError
from ..cleaning.cells import quoted
from ..cleaning.headings import parse_heading
from ..read_options import AmbiguousCatalogError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LEGACY = (
    "cp1252",
    "cp1254",
    "cp1250",
    "cp932",
    "gb18030",
    "cp950",
    "cp949",
    "euc_jp",
    "cp1251",
    "cp1253",
    "cp1256",
)
_SAMPLE_BYTES = 2**16
_CHUNK = 2**20


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text, and what had to be assumed to read it."""
    notes: list[str] = []
    encoding = encoding or wide_encoding(data[:_SAMPLE_BYTES])
    if encoding is None:
        _refuse_binary(data[:_SAMPLE_BYTES])
        if not data.isascii() and not _is_utf8(data):
            encoding = _guess_encoding(data)
            notes.append(
                f"The file is not clean UTF-8, and was read as {encoding} (--encoding changes that)."
            )
    if encoding:
        try:
            data = data.decode(encoding, errors="replace" if notes else "strict").encode("utf-8", "replace")
        except (LookupError, ValueError):
            raise AmbiguousCatalogError(
                f"The file cannot be read in the encoding {quoted(encoding)}: give another with --encoding, "
                "such as utf-8 or cp1252.",
                "encoding",
                ("utf-8", "utf-16", *_LEGACY),
            ) from None
    data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
    if not data.isascii():
        data = data.replace("\N{NO-BREAK SPACE}".encode(), b" ")
    if data.startswith(b"```"):  # Copied with its Markdown fence.
        data = re.sub(rb"(?m)^```\w*", b"", data)
    if b"\r" in data:
        data = _with_line_feeds(data)
    return data.replace(b"\x00", b"") if b"\x00" in data else data, notes


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by zeros in every other byte."""
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if marked:
        return None if marked == "utf-8" else marked
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def count_line_feeds(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)  # Several times as quick as bytes.count.
    return sum(int(np.count_nonzero(codes[at : at + _CHUNK] == 10)) for at in range(0, len(codes), _CHUNK))


def _with_line_feeds(data: bytes) -> bytes:
    if re.search(rb"\r[^\r\n]", data):
        return re.sub(rb"\r\r\n|\r\n?", b"\n", data)
    return data.replace(b"\r", b"")


def _refuse_binary(head: bytes) -> None:
    controls = len(re.findall(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]", head.rstrip(b"\x00")))
    if controls > 4 + len(head) / 25:
        raise InputError("The file is not text, nor in a catalog format that is known: export it as CSV.")


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _CHUNK):
            decoder.decode(data[start : start + _CHUNK], final=start + _CHUNK >= len(data))
    except UnicodeDecodeError:
        return False
    return True


def _guess_encoding(data: bytes) -> str:
    """The encoding in which most headers are known; failing that, the one that the other text suggests."""
    first_foreign = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first_foreign.start()) + 1 if first_foreign else 0
    some = data[start : start + _SAMPLE_BYTES].rsplit(b"\n", 1)[0]
    as_utf8 = some.decode("utf-8", errors="replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_utf8)) > 3 * as_utf8.count("\ufffd"):
        return "utf-8"

    def known_headers(encoding: str) -> int:
        words = set(re.split(r'[,;|\s"]+', some[:2000].decode(encoding, errors="replace")))
        return sum(bool(parse_heading(word).role) for word in words if not word.isascii())

    if b"enlem" in data[:2000].lower():  # Turkish shares most of its bytes with Western European text.
        return "cp1254"
    best = max(_LEGACY, key=known_headers)
    runs = re.findall(rb"[\x80-\xff]+", some)
    # In Latin scripts, accented letters stand one by one among plain ones.
    if known_headers(best) or sum(len(run) == 1 for run in runs) > 0.7 * len(runs):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(some, cp_isolation=list(_LEGACY)).best()
    return match.encoding if match else best
