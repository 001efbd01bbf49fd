"""Documents as sets of hashed shingles (Broder, "On the resemblance and containment of
documents", 1997)."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from algorithms.core.arrays import Bools, Bytes, Ints, UInt64s
from algorithms.core.compiled import bare_kernel
from algorithms.core.hashing import GOLDEN, mix
from algorithms.core.texts import Texts
from algorithms.similarity.sets import Sets
from algorithms.similarity.shingling import Shingling

_CR, _LF = ord("\r"), ord("\n")
_FNV_BASIS, _FNV_PRIME = np.uint64(0xCBF29CE484222325), np.uint64(0x100000001B3)
_LOWER = np.frombuffer(bytes(range(256)).lower(), np.uint8).astype(np.uint64)
_IN_WORD = np.array([not bytes([byte]).isspace() for byte in range(256)], np.int64)
_WIDE_SPACE = re.compile("[\x85\xa0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000]")
_SEPARATOR = 0xFF  # No UTF-8 text holds this byte.


def shingle(texts: Texts | Iterable[str], shingling: str = "word:3") -> Sets:
    """Each text's runs of N words (`word:N`) or N characters (`char:N`), as 64-bit hashes.

    Texts are put in Unicode's composed form (NFC). Words are lower-cased and split on white space.
    Characters are taken as they are, without CR and LF. A text that is shorter than a shingle is
    one shingle, and a text with no word or character is the empty set.

    >>> from algorithms.similarity.sets import jaccard
    >>> first, second = shingle(["The quick brown fox", "the QUICK  brown dog"], "word:2")
    >>> jaccard(first, second)
    0.5
    """
    if isinstance(texts, str):
        raise TypeError("expected a sequence of texts, found a single one: pass [text]")
    words, size = Shingling.parse(shingling)
    column = _normalised(texts if isinstance(texts, Texts) else Texts.of(texts), words)
    most = (len(column.data) + len(column)) // 2 if words else len(column.data)
    hashes, offsets = np.empty(most + 1, np.uint64), np.zeros(len(column) + 1, np.int64)
    _shingle(column.data, column.offsets, words, size, hashes, offsets)
    return Sets(hashes[: offsets[-1]].view(np.int64), offsets)


def _normalised(texts: Texts, words: bool) -> Texts:
    """Do all that needs Unicode's tables, in one call for all the rows that are not ASCII."""
    wide = np.empty(len(texts), np.bool_)
    _find_wide(texts.data, texts.offsets, wide)
    rows = np.flatnonzero(wide)
    if not len(rows):
        return texts
    chosen = texts.take(rows)
    joined = np.insert(chosen.data, chosen.offsets[1:], _SEPARATOR).tobytes()
    text = unicodedata.normalize("NFC", joined.decode(errors="surrogateescape"))
    if words:
        text = _WIDE_SPACE.sub(" ", text.lower())
    data = np.frombuffer(text.encode(errors="surrogateescape"), np.uint8)
    ends = np.flatnonzero(data == _SEPARATOR)
    changed = Texts(np.delete(data, ends), np.append(0, ends - np.arange(len(ends))))
    order = np.arange(len(texts))
    order[rows] = len(texts) + np.arange(len(rows))
    return Texts.concat([texts, changed]).take(order)


@bare_kernel
def _find_wide(data: Bytes, offsets: Ints, wide: Bools) -> None:
    for row in range(len(wide)):
        text, highest = data[offsets[row] : offsets[row + 1]], np.uint8(0)
        for i in range(len(text)):
            highest = max(highest, text[i])
        wide[row] = highest >= 0x80


@bare_kernel
def _shingle(
    data: Bytes, starts: Ints, words: bool, size: int, hashes: UInt64s, offsets: Ints
) -> None:
    for row in range(len(starts) - 1):
        text, tokens = data[starts[row] : starts[row + 1]], hashes[offsets[row] :]
        count = _split_words(text, tokens) if words else _split_characters(text, tokens)
        offsets[row + 1] = offsets[row] + _roll(tokens[:count], min(size, count))


@bare_kernel
def _split_words(text: Bytes, tokens: UInt64s) -> int:
    """Hash each word (FNV-1a). It never branches on a byte, as no processor can guess a space."""
    count, inside, word = 0, 0, _FNV_BASIS
    for i in range(len(text)):
        in_word = _IN_WORD[text[i]]
        tokens[np.uint64(count)] = word
        count += inside & ~in_word
        keep = np.uint64(-in_word)
        word = ((word ^ _LOWER[text[i]]) * _FNV_PRIME & keep) | (_FNV_BASIS & ~keep)
        inside = in_word
    tokens[count] = word
    return count + inside


@bare_kernel
def _split_characters(text: Bytes, tokens: UInt64s) -> int:
    """Pack each character's bytes into a word."""
    count = 0
    for i in range(len(text)):
        byte = text[i]
        if byte & 0xC0 == 0x80 and count:
            tokens[count - 1] = tokens[count - 1] << np.uint64(8) | np.uint64(byte)
        elif byte != _CR and byte != _LF:
            tokens[count] = byte
            count += 1
    return count


@bare_kernel
def _roll(tokens: UInt64s, size: int) -> int:
    """Overwrite the tokens with a polynomial hash of each run of `size`, and count the runs."""
    if size == 0:
        return 0
    for i in range(len(tokens)):
        tokens[i] = mix(tokens[i] + GOLDEN)
    run, leading = np.uint64(0), np.uint64(1)
    for i in range(size - 1):
        run, leading = run * GOLDEN + tokens[i], leading * GOLDEN
    entering = tokens[size - 1 :]
    for i in range(len(entering)):
        run = run * GOLDEN + entering[i]
        tokens[i], run = run, run - tokens[i] * leading
    return len(entering)
