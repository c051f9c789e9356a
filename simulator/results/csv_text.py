"""Result tables as CSV text. It is compiled, because a five-minute year has some thirty million rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.arrays import Floats, Ints
from simulator.calendar import DAY
from simulator.jit import kernel
from simulator.results.catalogue import tables
from simulator.results.columns import Coded, Columns, array, guarded

NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
ROWS_AT_ONCE = 8192
NUMBER, WIDEST_NUMBER = -1, 28
LARGEST, LARGEST_WITH_DECIMALS = 1e18, 9e12
"""Up to these, a number and its count of millionths fit in 64 bits."""
CHUNK, USUAL_WORD = 8, 24
"""Words are copied a chunk of bytes at a time, and never less than a usual word, which both buffers have to spare."""
THREES = [f"{number:03}" for number in range(1000)]
PLAIN, PADDED, POINTED, TRIMMED, ONLY = range(0, 5000, 1000)
DIGITS = np.frombuffer(
    "".join(
        text.ljust(7) + chr(len(text))
        for spell in (
            lambda three: str(int(three)),
            lambda three: three,
            lambda three: f".{three}",
            lambda three: three.rstrip("0"),
            lambda three: f".{three}".rstrip("0").rstrip("."),
        )
        for text in map(spell, THREES)
    ).encode(),
    np.uint8,
)
"""Numbers are spelt three digits at a time, to the six decimals that results keep. Each spelling takes eight
bytes, of which the last is its length."""
TIMES_OF_DAY = pa.array([f"{minute // 60:02}:{minute % 60:02}:00" for minute in range(DAY)])
COMMA, NEWLINE, MINUS, ZERO = b",\n-0"


@lru_cache(maxsize=16_384)
def cell(text: str) -> str:
    """Text as a cell, quoted only if it must be. A semicolon counts, since some spreadsheets split there."""
    return '"' + guarded(text).replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else guarded(text)


def line(texts: Iterable[str]) -> bytes:
    """One row of text."""
    return (",".join(map(cell, texts)) + "\n").encode()


def rows(name: str, columns: Columns) -> Iterator[memoryview]:
    """Some rows of a table in the catalogue, in pieces. Each piece must be used before the next is asked for."""
    if not (count := _length(next(iter(columns.values())))):
        return
    values, first_word, words, widest = [], [], [pa.array([""])], 0
    for key, kind in tables()[name].kinds.items():
        column, texts = (columns[key], None) if kind in ("number", "count") else _words(columns[key], kind)
        values.append(np.asarray(column))
        if texts is not None and not 0 <= values[-1].min() <= values[-1].max() < len(texts):
            raise IndexError(f"{name}.{key} has a code without a word.")
        first_word.append(NUMBER if texts is None else sum(map(len, words)))
        if texts is not None:
            words.append(texts)
        widest += 1 + (WIDEST_NUMBER if texts is None else int(np.diff(_offsets(texts)).max(initial=0)))
    pool = pa.concat_arrays(words)
    letters = np.frombuffer(bytearray(pool.buffers()[2] or b"") + bytes(USUAL_WORD), np.uint8)
    offsets, firsts = _offsets(pool).astype(np.int64), np.array(first_word)
    block = np.empty((len(values), min(count, ROWS_AT_ONCE)))
    text = np.empty(min(count, ROWS_AT_ONCE) * widest + USUAL_WORD, np.uint8)
    for start in range(0, count, ROWS_AT_ONCE):
        size = min(count - start, ROWS_AT_ONCE)
        for part, column in zip(block, values, strict=True):
            part[:size] = column[start : start + size]
        yield text.data[: _format(block, size, firsts, offsets, letters, DIGITS, text)]


def _length(column: Any) -> int:
    return len(column.codes if isinstance(column, Coded) else column)


def _words(values: Any, kind: str) -> tuple[Any, pa.Array]:
    """A column as codes, and the text of each."""
    if kind == "flag":
        return values, pa.array(["false", "true"])
    codes, distinct = values if isinstance(values, Coded) else (np.arange(len(values)), values)
    if kind == "text":
        return codes, _cells(tuple(distinct))
    return codes, _times(np.asarray(distinct, float).tobytes(), kind)


@lru_cache(maxsize=48)
def _cells(texts: tuple[str, ...]) -> pa.Array:
    """Every week has the same names."""
    return pa.array([cell(text) for text in texts], pa.string())


@lru_cache(maxsize=4)
def _times(minutes: bytes, kind: str) -> pa.Array:
    """A week's tables all spell the same times, which share a few dates and times of day."""
    stamps = np.frombuffer(minutes)
    if kind != "time" or not np.isfinite(stamps).all():
        return array(stamps, kind).cast(pa.string()).fill_null("")
    days, times = np.divmod(stamps.astype(np.int64), DAY)
    days, day = np.unique(days, return_inverse=True)
    dates = array(days * DAY, "date").cast(pa.string())
    return pc.binary_join_element_wise(dates.take(day), TIMES_OF_DAY.take(times), " ")


def _offsets(texts: pa.Array) -> Any:
    return np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1)


@kernel
def _copy_chunk(text: Any, at: int, letters: Any, start: Any) -> None:
    """Every byte is read before any is written, which lets the compiler move them all in one instruction."""
    chunk = np.uint64(0)
    for byte in range(CHUNK):
        chunk |= np.uint64(letters[np.uint64(start) + np.uint64(byte)]) << np.uint64(8 * byte)
    for byte in range(CHUNK):
        text[np.uint64(at) + np.uint64(byte)] = chunk >> np.uint64(8 * byte)


@kernel
def _format(
    block: Floats, size: int, first_word: Ints, offsets: Ints, letters: Any, digits: Any, text: Any
) -> int:
    """Write the block's rows into `text`, and return their length. What is not finite is a blank cell."""
    at = 0
    for row in range(size):
        for column in range(len(first_word)):
            value = block[column, row]
            if first_word[column] != NUMBER:
                word = np.uint32(first_word[column] + int(value))
                start, length = offsets[word], offsets[word + 1] - offsets[word]
                for done in range(0, USUAL_WORD, CHUNK):
                    _copy_chunk(text, at + done, letters, start + done)
                done = USUAL_WORD
                while done < length:
                    _copy_chunk(text, at + done, letters, start + done)
                    done += CHUNK
                at += length
            elif value == 0:  # As half of a dispatch table is.
                text[np.uint64(at)] = ZERO
                at += 1
            elif abs(value) < LARGEST:
                at = _number(value, digits, text, at)
            text[np.uint64(at)] = COMMA
            at += 1
        text[at - 1] = NEWLINE
    return at


@kernel
def _number(value: float, digits: Any, text: Any, at: int) -> int:
    """The sums are unsigned, which is quicker, and the usual numbers take no branch."""

    def put(spelling: int, three: Any, at: int) -> int:
        place = np.uint64(8 * (spelling + np.int64(three)))
        _copy_chunk(text, at, digits, place)
        return at + int(digits[place + np.uint64(7)])

    thousand, million = np.uint64(1000), np.uint64(1_000_000)
    whole, millionths = np.uint64(np.int64(abs(value))), np.uint64(0)
    if abs(value) < LARGEST_WITH_DECIMALS:
        count = np.uint64(np.int64(np.rint(abs(value) * 1e6)))
        whole, millionths = count // million, count % million
    text[np.uint64(at)] = MINUS
    at += int((value < 0) & (whole + millionths > 0))  # Any other number writes over the sign.
    if whole < thousand:
        at = put(PLAIN, whole, at)
    elif whole < million:
        at = put(PADDED, whole % thousand, put(PLAIN, whole // thousand, at))
    else:
        power = million
        while whole // thousand >= power:
            power *= thousand
        at = put(PLAIN, whole // power, at)
        while power > 1:
            power //= thousand
            at = put(PADDED, whole // power % thousand, at)
    first, second = millionths // thousand, millionths % thousand
    return put(TRIMMED, second, put(POINTED if second else ONLY, first, at))
