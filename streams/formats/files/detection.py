"""Which format of the catalogue a file is in."""

import re

from streams.formats.catalogue import Format, data_marks, format_named, formats_for
from streams.formats.files.io.reading import Reading
from streams.formats.files.io.text import is_binary
from streams.kinds import Kind

_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|html|graphml|gexf)", re.IGNORECASE)
_OTHER_GRAPH = re.compile(
    rb"\s*(\*(vertices|network) "  # Pajek
    rb'|creator "|graph\s*\['  # GML
    rb"|(strict )?(di)?graph( \S+)?\s*\{\s"  # DOT
    rb"|(c\b.*\n)*p (edge|sp|col) \d)",  # DIMACS
    re.IGNORECASE,
)


def identify(reading: Reading, wanted: Kind | None) -> tuple[Format, Kind]:
    """A file's format, and the kind of record that it holds."""
    candidates = formats_for(reading.settings.format, wanted)
    if wanted == "documents" and _is_one_document(reading, candidates):
        return format_named("text"), "documents"
    for format in candidates:
        if format.is_binary and (kind := _recognise(format, reading, wanted, by_suffix=True)):
            return format, kind
    _refuse_unless_text(reading)
    if len(candidates) == 1 and len(candidates[0].kinds) == 1:
        return candidates[0], candidates[0].kinds[0]
    # Only a format that knows the content may take such a file: it is often a failed download.
    refusal = None if len(candidates) == 1 else _why_foreign(reading, wanted)
    for format in candidates:
        if refusal and format.is_fallback:
            raise reading.error(refusal)
        if kind := _recognise(format, reading, wanted, by_suffix=not refusal):
            return format, kind
    return candidates[-1], wanted or candidates[-1].kinds[0]


def _is_one_document(reading: Reading, candidates: list[Format]) -> bool:
    """A file in a folder is, unless a flag or the suffix of a format for documents says not."""
    is_chosen = len(candidates) == 1 or format_named("text") not in candidates
    if not reading.member or reading.settings.text_column or is_chosen:
        return False
    return reading.source.suffix not in data_marks(f for f in candidates if not f.is_fallback)


def _recognise(
    format: Format, reading: Reading, wanted: Kind | None, *, by_suffix: bool
) -> Kind | None:
    reader = format.reader
    if by_suffix and reading.source.suffix in format.suffixes:
        return wanted or (reader.kind_in(reading) if len(format.kinds) > 1 else format.kinds[0])
    return reader.detect(reading, wanted) if hasattr(reader, "detect") else None


def _refuse_unless_text(reading: Reading) -> None:
    if is_binary(reading.source.head) and not reading.settings.encoding:
        raise reading.error("expected text, found a binary file. Save it as CSV or JSON Lines.")
    if not reading.text.sample.strip() and reading.text.is_whole:
        raise reading.error("the file is empty. Check that it was saved or exported in full.")


def _why_foreign(reading: Reading, wanted: Kind | None) -> str | None:
    """What to say of a file that a fallback would read as nonsense."""
    if wanted == "documents":
        return None
    if _MARKUP.match(reading.text.sample):
        return "expected data, found HTML or XML. Use the raw file, or save as CSV."
    if _OTHER_GRAPH.match(reading.text.sample[:4096]):
        return "Pajek, GML, DOT and DIMACS are not read. Save it as an edge list."
    if wanted == "baskets" and format_named("mtx").reader.detect(reading, None):
        return "MatrixMarket holds edges, not baskets. Pass --kind edges."
    return None
