"""Result tables as CSV text. It is compiled, because a five-minute year has some thirty million rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from simulator.arrays import Floats, Ints
from simulator.jit import compiled
from simulator.results.catalogue import tables
from simulator.results.columns import DECIMALS, Coded, Columns, array, guarded

NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
ROWS_AT_ONCE = 8192
SCALE = 10**DECIMALS
NUMBER, WIDEST_NUMBER = -1, 28
COMMA, NEWLINE, MINUS, POINT, ZERO = b",\n-.0"


def cell(text: str) -> str:
    """Text as a cell, quoted only if it must be. A semicolon counts, since some spreadsheets split there."""
    return '"' + guarded(text).replace('"', '""') + '"' if NEEDS_QUOTES.search(text) else guarded(text)


def line(texts: Iterable[str]) -> bytes:
    """One row of text."""
    return (",".join(map(cell, texts)) + "\n").encode()


def rows(name: str, columns: Columns) -> Iterator[memoryview]:
    """Some rows of a table in the catalogue, in pieces. Each piece must be used before the next is asked for."""
    values, first_word, words, widest = [], [], [pa.array([""])], 0
    for key, kind in tables()[name].kinds.items():
        own, texts = (columns[key], None) if kind in ("number", "count") else _words(columns[key], kind)
        values.append(np.asarray(own))
        first_word.append(NUMBER if texts is None else sum(map(len, words)))
        words += [] if texts is None else [texts]
        widest += 1 + (WIDEST_NUMBER if texts is None else int(np.diff(_offsets(texts)).max(initial=0)))
    pool, count = pa.concat_arrays(words), len(values[0])
    letters = np.frombuffer(bytearray(pool.buffers()[2] or b""), np.uint8)
    offsets, firsts = _offsets(pool).astype(np.int64), np.array(first_word)
    block, text = np.empty((len(values), ROWS_AT_ONCE)), np.empty(min(count, ROWS_AT_ONCE) * widest, np.uint8)
    for start in range(0, count, ROWS_AT_ONCE):
        size = min(count - start, ROWS_AT_ONCE)
        for column, own in zip(block, values, strict=True):
            column[:size] = own[start : start + size]
        yield text.data[: _format(block, size, firsts, offsets, letters, text)]


def _words(values: Any, kind: str) -> tuple[Any, pa.Array]:
    """A column as codes, and the text of each."""
    if kind == "flag":
        return values, pa.array(["false", "true"])
    codes, distinct = values if isinstance(values, Coded) else (np.arange(len(values)), values)
    if kind == "text":
        return codes, pa.array([cell(text) for text in distinct], pa.string())
    return codes, array(distinct, kind).cast(pa.string()).fill_null("")


def _offsets(texts: pa.Array) -> Any:
    return np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1)


@compiled
def _format(block: Floats, size: int, first_word: Ints, offsets: Ints, letters: Any, text: Any) -> int:
    """Write the block's rows into `text`, and return their length. What is not finite is a blank cell."""
    at, one, ten = np.uint64(0), np.uint64(1), np.uint64(10)
    for row in range(size):
        for column in range(len(first_word)):
            value = block[column, row]
            if first_word[column] != NUMBER:
                word = first_word[column] + int(value)
                for letter in range(np.uint64(offsets[word]), np.uint64(offsets[word + 1])):
                    text[at] = letters[letter]
                    at += one
            elif abs(value) < 1e18:
                exact = abs(value) < 9e12
                digits = np.uint64(np.rint(abs(value) * (SCALE if exact else 1)))
                places = DECIMALS if exact and digits else 0
                while places and digits % ten == 0:
                    digits, places = digits // ten, places - 1
                if value < 0 and digits:
                    text[at] = MINUS
                    at += one
                length, power = 1, ten
                while digits >= power or length <= places:
                    length, power = length + 1, power * ten
                at += np.uint64(length + (places > 0))
                back = at
                for place in range(length):
                    if place == places and place:
                        back -= one
                        text[back] = POINT
                    back -= one
                    text[back], digits = np.uint64(ZERO) + digits % ten, digits // ten
            text[at] = COMMA
            at += one
        text[at - one] = NEWLINE
    return int(at)
