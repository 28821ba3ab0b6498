import pytest

from reservoir_sdp.errors import InputError
from reservoir_sdp.records.level_table import read_level_table


@pytest.fixture
def read(tmp_path):
    def read(text, **units):
        (tmp_path / "levels.csv").write_text(text, encoding="utf-8")
        return read_level_table(tmp_path / "levels.csv", units=units)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "100,0\n110.5,2000\n120,5000\n",
        "Survey of 2017\n\nStorage;Elevation \n5.000,0;120\n2.000,0;110,5\n0;100\nSource: us\n",
        "No,V,Z,Outflow (cfs)\n1,0,100,0\n2,2000,110.5,5\n3,5000,120,9\n",
        "Level,Cap.,Outflow (cfs)\n100,0,0\n110.5,2000,5\n120,5000,9\n",
        "h\tV\nm\thm3\n100\t0\n110.5\t2,000\n120\t5,000\n",
    ],
)
def test_ways_of_saving(read, text):
    assert read(text) == ((100, 110.5, 120), (0, 2000, 5000), None)


def test_stated_units_are_converted(read):
    table = read("Level (ft),Area (ha),Volume (hm3)\n0,1,0\n100,2,3\n", level=1, volume=1, area=1)
    assert table == ((0, pytest.approx(30.48)), (0, 3e6), (1e4, 2e4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Level,Volume\n1,5\n2,4\n3,6\n", "line 3: the volume does not increase"),
        ("Level,Volume\n1,5\n2,\n3,6\n", "line 3: the volume is missing"),
        ("Level,Volume\n1,5\n2,6\n3,x7\n", "line 4: 'x7'"),
        ("Level,Live storage,Total storage\n1,5,6\n2,6,7\n", "'Live storage' or 'Total storage'"),
        ("Level,Volume\n,4\n2,5\n3,6\n", "line 2: the level is missing"),
        ("Level,Area\n1,5\n2,6\n", "headed Level and Volume"),
        ("Level,Volume\n", "no two rows"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
