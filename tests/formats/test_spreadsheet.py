import csv

from streams.formats.spreadsheet import write_csv


def test_ids_that_a_spreadsheet_would_run_stay_text_and_others_stay_as_they_are(tmp_path):
    dangerous = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=x", " =x", "-", "-inf"]
    harmless = ["-7", "+1.5e3", "a=b", 'say "hi", twice', "two\nlines", "007", "é"]
    write_csv(tmp_path / "out.csv", ["id", "n"], ([text, -1] for text in dangerous + harmless))
    with (tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["id", "n"]
    assert rows == [[text, "-1"] for text in [f"'{text}" for text in dangerous] + harmless]
