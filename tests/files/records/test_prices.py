"""A record of prices comes out in the study's money for one MWh."""

import pandas as pd
import pytest
from studies import read, with_prices

from reservoir_sdp import load_study
from reservoir_sdp.errors import InputError


def months(means=(34, 40, 46), first=2015, form="{}"):
    years = enumerate(means, first)
    return "".join(f"{y}-{m:02},{form.format(mean)}\n" for y, mean in years for m in range(1, 13))


@pytest.fixture
def prices(tmp_path):
    def prices(*texts, money="EUR", keys=""):
        """The states of January."""
        for number, text in enumerate(texts):
            (tmp_path / f"{number}.csv").write_text(text, encoding="utf-8")
        files = ", ".join(f"{number}.csv" for number in range(len(texts)))
        calendar = f"start_month: January\n  units: {{money: {money}}}"
        study = read(tmp_path, with_prices(f"{{record: [{files}], {keys}}}", calendar))
        return study.problem().prices[0].values[0]

    return prices


@pytest.mark.parametrize(
    ("headings", "cell", "money", "middle"),
    [
        ("Month,Spot [EUR/MWh]", "{}", "kEUR", 0.04),
        ("Month,Spot (øre/kWh)", "{}", "NOK", 400),
        ("Month,Spot\n,ct/kWh", "{}", "EUR", 400),
        ("Month,SpotPriceDKK", "{}", "MDKK", 40e-6),
        ("Month,Spot", "{} €", "kEUR", 0.04),
        ("Month,Price,Unit", "{},USD/kWh", "$", 40_000),
        ("Month,Load (MW),LMP CT", "900,{}", "USD", 40),
    ],
)
def test_the_unit_counts_wherever_it_stands(prices, headings, cell, money, middle):
    assert prices(f"{headings}\n{months(form=cell)}", money=money)[2] == pytest.approx(middle)


@pytest.mark.parametrize(
    ("headings", "cell"),
    [
        ("Month,Spot [EUR/MWh]", "{}"),
        ("Month,price_eur", "{}"),
        ("Month,Spot", "€{}"),
        ("Month,Spot,Currency", "{},EUR"),
    ],
)
def test_another_currency_is_refused(prices, headings, cell):
    with pytest.raises(InputError, match="money is NOK; currencies are never converted"):
        prices(f"{headings}\n{months(form=cell)}", money="NOK")


@pytest.mark.parametrize(
    "headings", ["Month,Spot (Rp./kWh)", "Month,Spot (Rappen)", "Prices in ct/kWh\nMonth,Spot"]
)
def test_what_is_not_understood_is_settled_by_units(prices, headings):
    with pytest.raises(InputError, match="`units: "):
        prices(f"{headings}\n{months()}", money="CHF")
    settled = prices(f"{headings}\n{months()}", money="CHF", keys="units: ct/kWh")
    assert settled[2] == pytest.approx(400)


def test_files_follow_each_other_each_in_its_own_unit(prices):
    early, late = f"Month,A (EUR/MWh)\n{months((34, 40))}", "Month,B (ct/kWh)\n"
    assert prices(late + months((4.6,), 2017), early) == pytest.approx([28, 34, 40, 46, 52])
    with pytest.raises(InputError, match="different prices for 2016-01"):
        prices(early, late + months((4.6,), 2016))


@pytest.mark.parametrize("lowest", [22, -2])
def test_no_state_is_further_below_zero_than_the_record(prices, lowest):
    text, chances = f"Month,Spot\n{months((35, lowest, 60, 210))}", [1, 4, 6, 4, 1]
    states, normal = prices(text), prices(text, keys="lognormal: false")
    assert normal[0] < -90 and states[0] > min(lowest, 0)
    assert states @ chances / 16 == pytest.approx((305 + lowest) / 4)
    assert states**2 @ chances == pytest.approx(normal**2 @ chances)


@pytest.mark.slow
def test_yearly_files_may_divide_a_day_and_are_noted_once(prices, tmp_path):
    """As in UTC for a market that is twelve hours ahead."""
    texts = []
    for year in range(2015, 2019):
        times = pd.date_range(f"{year - 1}-12-31 12:00", f"{year}-12-31 09:00", freq="3h")
        rows = (f"{time},{30 if time.hour < 12 else 50}\n" for time in times)
        texts.append("Time,Spot\n" + "".join(rows))
    prices(*texts)
    study = load_study(tmp_path)
    assert study.problem().prices[0].values[11] == pytest.approx([40] * 5)
    assert sum("were averaged" in note for note in study.measures.notes) == 1


def test_a_pattern_stands_for_its_files(tmp_path):
    for year, mean in enumerate((34, 40, 46), 2015):
        (tmp_path / f"spot-{year}.csv").write_text(f"Month,Spot\n{months([mean], year)}")
    study = read(tmp_path, with_prices("{record: spot-*.csv}", "start_month: January"))
    assert study.problem().prices[0].values[0] == pytest.approx([28, 34, 40, 46, 52])
    assert study.problem_files == ("spot-2015.csv", "spot-2016.csv", "spot-2017.csv")
    with pytest.raises(InputError, match=r"line 10: .* there is no file .*none-\*.csv"):
        read(tmp_path, with_prices("{record: none-*.csv}", "start_month: January"))
