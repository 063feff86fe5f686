"""From a text file's bytes to UTF-8."""

import codecs
import re

import pyarrow as pa

from macrotrack.datasets.tables.source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_SAMPLE_BYTES = 2**22
SAVE_AS_UTF8 = 'Save the file as UTF-8 (in Excel, "CSV UTF-8").'


def to_utf8(source: Source, content: bytes) -> tuple[bytes, bool]:
    """The content as UTF-8, and whether its letters outside ASCII can be trusted."""
    if wide := _wide_encoding(content):
        try:
            return content.decode(wide).encode(), True
        except UnicodeError:
            raise source.error(f"is {wide.upper()}, but damaged or cut short.") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    if re.search(rb"[\x01-\x08\x0e-\x19]", content[:4096]):
        raise source.error(
            "is not a table in a known format: CSV, TSV, Excel, Stata, Parquet, R or MATLAB."
        )
    if _is_utf8(content):
        return content, True
    _refuse_mixture(source, content)
    page = _code_page(content)
    if page:
        source.note(f"not UTF-8; read in the Windows code page {page}.")
    return content.decode(page or "cp1252", errors="replace").encode(), page is not None


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > 0.4 * len(content[:400]) and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return None


def _is_utf8(content: bytes) -> bool:
    if content.isascii():
        return True
    try:
        pa.array([content], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _refuse_mixture(source: Source, content: bytes) -> None:
    """Mostly UTF-8 with stray bytes: no one encoding reads all of it correctly."""
    text = content[:_SAMPLE_BYTES].decode(errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", errors="ignore")) - broken >= max(broken, 1):
        try:
            content.decode()
        except UnicodeDecodeError as error:
            row = content.count(b"\n", 0, error.start) + 1
            raise source.error(
                f"a character here is not UTF-8, though others are. Retype it. {SAVE_AS_UTF8}", row
            ) from None


def _code_page(content: bytes) -> str | None:
    start = re.search(rb"[\x80-\xff]", content)
    offset = max(start.start() - 100, 0) if start else 0
    cells = re.split(rb"[,;\t\r\n\"]", content[offset : offset + _SAMPLE_BYTES])
    sample = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    # Western text has single accented letters among plain ones; other scripts have whole words.
    if not re.search(rb"[\x80-\x9f\xa1-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"

    from charset_normalizer import from_bytes

    guesses = [
        guess for guess in from_bytes(sample, cp_isolation=_OTHER_SCRIPTS) if guess.coherence > 0.3
    ]
    return guesses[0].encoding if len(guesses) == 1 and len(sample) >= 100 else None
