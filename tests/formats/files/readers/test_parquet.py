import gzip
import io
import sys
from datetime import UTC, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from streams.errors import InputError
from tests.support.reading import baskets, documents, pairs, read


def parquet(**columns):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer, row_group_size=2)
    return buffer.getvalue()


@pytest.mark.parametrize("store", [bytes, gzip.compress])
def test_columns_of_any_type_mean_what_they_would_in_csv(save, store):
    content = parquet(
        Target=pa.array(["ann", "7", "ann"]).dictionary_encode(),
        Source=[1.0, 2.0, 1e12],
        weight=[0.5, None, 2],
        time=[datetime.fromtimestamp(1.7e9 + i, UTC) for i in range(3)],
        op=["+", "-", None],
        extra=[{"a": 1}] * 3,
    )
    batch = read(save(store(content)))
    assert pairs(batch) == [("1", "ann"), ("2", "7"), ("1000000000000", "ann")]
    assert batch.weight.tolist() == [0.5, 1, 2]
    assert batch.time.tolist() == [1.7e9, 1.7e9 + 1, 1.7e9 + 2]
    assert batch.delete.tolist() == [False, True, False]


def test_baskets_are_lists_or_rows(save):
    expected = [["1", "2"], ["3"]]
    assert baskets(read(save(parquet(items=[[1, 2], [None, 3]])))) == expected
    assert baskets(read(save(parquet(order_id=[7, 8, 7], item=[1, 3, 2])))) == expected


def test_documents_are_a_text_column(save):
    assert documents(read(save(parquet(id=[1, 2], text=["a\nb", None])))) == {"1": "a\nb", "2": ""}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (parquet(src=[1, 2, None], dst=[2, 3, 4]), "row 3: expected two vertex ids"),
        (parquet(src=[[1]], dst=[2]), 'column "src" holds list'),
        (parquet(src=[1], dst=[2])[:-9], "truncated"),
    ],
    ids=["null", "list", "truncated"],
)
def test_bad_parquet_is_refused(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read(save(content))


def test_a_missing_extra_is_named(save, monkeypatch):
    path = save(parquet(src=[1], dst=[2]))
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"riffle-streams\[parquet\]"):
        read(path)
