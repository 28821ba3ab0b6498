import pytest

from reservoir_sdp.errors import InputError
from reservoir_sdp.text import decode

ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("rows", [1, 20_000])
def test_a_few_accents_among_digits_come_out_right(encoding, rows):
    for name in ("Río", "m³", "Größe", "€", "A"):
        text = "2000-01-01,1.25\n" * rows + f"{name}\n"
        assert decode(text.encode(encoding), "a.csv")[0] == text


def test_plain_ascii_is_not_taken_for_a_code_page():
    assert decode(b"x,y,id,time_series_id\n-100.51,40.25,67a04df7,aa11\n", "a.csv")[1] == "ascii"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Date\nŤažká\n".encode("cp1250"), "a.csv, line 2: this is not text in"),
        ("Río\n".encode() + "Año\n".encode()[:2], "a.csv, line 2: this is not text in"),
        (bytes(range(9)) * 9, "a.csv: this is not plain text"),
    ],
)
def test_what_cannot_be_decoded_is_refused(content, message):
    with pytest.raises(InputError, match=f"{message}.*save it as UTF-8"):
        decode(content, "a.csv")
