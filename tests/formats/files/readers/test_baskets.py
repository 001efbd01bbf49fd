import numpy as np
import pytest

from streams.errors import InputError
from streams.formats.files import Dataset
from streams.formats.limits import MAX_BASKET_ITEMS
from streams.settings.reading import ReadSettings
from tests.support.reading import baskets, read

SHOPPING = [["tea", "milk", "jam"], ["tea"], ["milk", "jam"]]

FORMS = {
    "words": "tea milk jam\ntea\nmilk jam\n",
    "ragged": "tea,milk,jam\ntea\n\nmilk, jam \n",
    "padded": "tea;milk;jam\ntea;;\n;;\nmilk;;jam\n",
    "title": "May sales\n\ntea,milk,jam\ntea\nmilk,jam\n",
    "slots": "Item(s),Item 1,Item 2,Item 3\n3,tea,milk,jam\n1,tea,,\n2,milk,jam,\n",
    "pandas": ",0,1,2\n0,tea,milk,jam\n1,tea,,\n2,milk,jam,\n",
    "ticks": "tea,milk,jam\n1,1,1\n1,0,0\n0,1,1\n",
}
WITH_IDS = {
    "long": "order id,item\n7,tea\n7,milk\n7,jam\n8,tea\n9,milk\n9,jam\n",
    "long, in any order": "Product;InvoiceNo\ntea;7\ntea;8\nmilk;9\nmilk;7\njam;9\njam;7\n",
    "long, no header": "7,tea\n7,milk\n7,jam\n8,tea\n9,milk\n9,jam\n",
    "long, other names": "bon,artikel\n7,tea\n7,milk\n7,jam\n8.0,tea\n9,milk\n9,jam\n",
    "long, plural": "Transaction,Items\n7,tea\n7,milk\n7,jam\n8,tea\n9,milk\n9,jam\n",
    "lists": 'id,items\n7,"tea, milk, jam"\n8,tea\n9,"milk,jam"\n',
    "python lists": "id\titems\n7\t['tea', 'milk', 'jam']\n8\t['tea']\n9\t['milk', 'jam']\n",
    "unquoted lists": "id,items\n7,tea,milk,jam\n8,tea\n9,milk,jam\n",
    "slots": "tid,item1,item2,item3\n7,tea,milk,jam\n8,tea,,\n9,milk,jam,\n",
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_a_row_is_a_basket(save, content):
    batch = read(save(content), "baskets")
    assert baskets(batch) == SHOPPING
    assert batch.anonymous.all()


@pytest.mark.parametrize("content", WITH_IDS.values(), ids=WITH_IDS)
def test_baskets_keep_their_ids(save, content):
    batch = read(save(content), "baskets")
    assert (batch.ids.tolist(), baskets(batch)) == (["7", "8", "9"], SHOPPING)
    assert batch.anonymous is None


@pytest.mark.parametrize("content", ["1 2 3 \n4 \n1 5\n", FORMS["ragged"], WITH_IDS["long"]])
def test_baskets_are_recognised(save, content):
    assert read(save(content)).kind == "baskets"


def test_a_longer_first_basket_is_no_title(save):
    assert baskets(read(save("a b c\na b\nb c\n"))) == [["a", "b", "c"], ["a", "b"], ["b", "c"]]


def test_a_rare_comma_is_pointed_out(save, caplog):
    read(save("whole milk\n" * 20 + "tea,jam\n"), "baskets")
    assert "--delimiter comma" in caplog.text


def test_two_numbers_a_row_may_be_edges_baskets_or_orders(save, caplog):
    path = save("1 5\n1 6\n2 5\n")
    assert read(path).kind == "edges"
    assert baskets(read(path, "baskets")) == [["1", "5"], ["1", "6"], ["2", "5"]]
    assert "--format long" in caplog.text
    assert baskets(read(path, format="long")) == [["5", "6"], ["5"]]


def test_numbers_before_names_may_be_ids(save, caplog):
    path = save("7,tea,milk,jam\n8,tea\n9,milk,jam\n")
    read(path, "baskets")
    assert "--id-column 1" in caplog.text
    assert baskets(read(path, "baskets", id_column="1")) == SHOPPING


def test_unknown_columns_are_asked_for(save):
    path = save("bon,menge,artikel\n7,1,tea\n7,2,jam\n")
    with pytest.raises(InputError, match=r'--item-column.*"bon", "menge", "artikel"'):
        read(path, "baskets")
    assert baskets(read(path, id_column="bon", item_column="artikel")) == [["tea", "jam"]]


def test_a_buyer_groups_single_items_but_is_no_id_for_whole_baskets(save, caplog):
    assert baskets(read(save("qty,user_id,item\n1,7,a\n2,7,b\n"), "baskets")) == [["a", "b"]]
    assert 'column "user_id" names the basket' in caplog.text
    assert read(save("user_id,items\n7,a|b\n7,c\n")).anonymous.tolist() == [True, True]


def test_an_order_spread_over_many_chunks_is_one_basket(save):
    orders = np.random.default_rng(1).integers(0, 30_000, 150_000).tolist()
    rows = "".join(f"o{order},{row},{row}\n" for row, order in enumerate(orders))
    expected = {}
    for row, order in enumerate(orders):
        expected.setdefault(f"o{order}", []).append(str(row))
    batch = read(save("order,item,time\n" + rows))
    assert list(zip(batch.ids.tolist(), baskets(batch), strict=True)) == list(expected.items())
    assert batch.time.tolist() == [int(items[0]) for items in expected.values()]


def test_a_batch_is_not_changed_by_reading_the_next(save):
    rows = [[str(i), str(i + 1), str(2 * i)][: 1 + i % 3] for i in range(200_000)]
    assert baskets(read(save("\n".join(map(" ".join, rows))))) == rows


def test_made_up_ids_differ_between_files(save):
    one, other = save("1 2 3\n4\n", "a/sales.dat"), save("1 2 3\n4\n", "b/sales.dat")
    assert len(set(read([one, other, one], "baskets").ids.tolist())) == 6
    before = read(one, "baskets").ids.tolist()
    assert read(one, "baskets").ids.tolist() == before
    assert not set(read(save("5 6 7\n8\n", "a/sales.dat"), "baskets").ids.tolist()) & set(before)


@pytest.mark.parametrize("content", ["+ a b\n+ c\n- a b\n", "op,items\n+,a|b\n+,c\n-,a|b\n"])
def test_a_sign_deletes_a_basket(save, content):
    batch = read(save(content), "baskets")
    assert baskets(batch) == [["a", "b"], ["c"], ["a", "b"]]
    assert batch.delete.tolist() == [False, False, True]


def test_one_item_of_an_order_cannot_be_deleted(save):
    with pytest.raises(InputError, match="line 3: a delete takes back a whole basket"):
        read(save("order,item,op\n1,tea,+\n1,tea,-\n"))


@pytest.mark.parametrize(
    "content",
    [
        "1 2 3\n" + "4 " * (MAX_BASKET_ITEMS + 1) + "\n5\n",
        "order,item\n1,a\n" + "2,b\n" * (MAX_BASKET_ITEMS + 1) + "3,c\n",
    ],
    ids=["row", "long"],
)
def test_a_basket_past_the_limit_is_bad(save, content):
    path = str(save(content))
    with pytest.raises(InputError, match="at most 100,000 items"):
        read(path, "baskets")
    dataset = Dataset([path], "baskets", ReadSettings(skip_bad=True))
    assert (sum(len(batch) for _, batch in dataset), dataset.rejected) == (2, 1)
