import numpy as np
import pytest

from reservoir_sdp.errors import InputError
from reservoir_sdp.records.source import RecordSource

FLOWS = np.random.default_rng(1).gamma(4, 25, (41, 12)).round(1)  # 1980 to 2020


@pytest.fixture
def source(tmp_path):
    def source(flows=FLOWS, **settings):
        rows = (f"{1980 + y}-{m + 1},{value}\n" for (y, m), value in np.ndenumerate(flows))
        (tmp_path / "flows.csv").write_text("Month,A\n" + "".join(rows))
        return RecordSource(tmp_path / "flows.csv", "hm3", {}, start_month=10, **settings)

    return source


@pytest.mark.parametrize("years", [(2011, 2020), (1995, 2004), (1981, 1990)])
def test_the_replayed_years_never_reach_the_fit(source, years):
    changed = FLOWS.copy()
    changed.ravel()[12 * (years[0] - 1980) - 3 : 12 * (years[1] - 1980) + 9] *= 2
    one, other = (source(flows, replay_years=years).fit() for flows in (FLOWS, changed))
    assert one.process.to_dict() == other.process.to_dict()
    assert one.process.to_dict() != source().fit().process.to_dict()


def test_a_replay_starts_from_the_inflows_before_it(source):
    held = source(replay_years=(2011, 2020))
    replay = held.replay(2)
    assert (replay.months[0], replay.months[-1]) == ("2010-10", "2020-09")
    assert replay.inflows[0, 0] == FLOWS[30, 9]
    assert replay.lags.tolist() == [FLOWS[30, 8], FLOWS[30, 7]]
    assert held.fitted_record().span == "1980-01 to 2010-09"
    assert source().replay(1) is None


def test_gaps_are_noted_in_a_fit_and_refused_in_a_replay(source):
    flows = FLOWS.copy()
    flows[35, 2] = np.nan
    assert "2015-03; left out of the fit" in source(flows).fit().notes[0]
    with pytest.raises(InputError, match=r"must have no gap.*2015-03"):
        source(flows, replay_years=(2011, 2020)).replay(1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fit_years": (1981, 2011), "replay_years": (2011, 2020)}, "overlap"),
        ({"fit_years": (1950, 2000)}, "beyond the record"),
        ({"fit_years": (2000, 1990)}, "earlier year first"),
        ({"replay_years": (1981, 2020)}, "no year to fit"),
    ],
)
def test_years_that_cannot_be(source, settings, message):
    with pytest.raises(InputError, match=message):
        source(**settings).fit()
