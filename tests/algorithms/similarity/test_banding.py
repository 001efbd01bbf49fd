import pytest

from algorithms.similarity.banding import HASHES, Banding


def test_any_usual_threshold_gets_its_recall_within_the_hashes():
    for threshold in (percent / 100 for percent in range(5, 101)):
        banding = Banding.choose(threshold)
        assert banding.recall(threshold) >= 0.995
        assert banding.bands * banding.rows <= HASHES


def test_what_is_given_is_kept_and_the_rest_follows():
    assert Banding.choose(0.8, bands=9, rows=13) == (9, 13)
    assert Banding.choose(0.8, bands=8) == (8, 3)
    assert Banding.choose(0.8, rows=8) == (38, 8)


@pytest.mark.parametrize("given", [{"bands": 0}, {"rows": -1}, {"bands": 100, "rows": 100}])
def test_an_impossible_banding_is_refused(given):
    with pytest.raises(ValueError, match="4096"):
        Banding.choose(0.8, **given)
