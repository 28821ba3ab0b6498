# A reservoir whose inflows come from a spreadsheet. The river and its record are invented.
# docs/tutorials/spreadsheet-to-release.md leads from flows.csv to this month's release.
format_version: 1

present_rule: standard
baselines: [hedging]

problem:
  title: From a spreadsheet to a release
  units: {volume: hm3, flow: m3/s, money: k$}
  start_month: October
  repeating: true
  discount_rate: 5%
  decide: before

  reservoirs:
    - {name: Lake, downstream: Weir, capacity: 150, initial_storage: 80}

  junctions:
    - {name: Weir}

  demands:
    - name: Farms
      at: Weir
      #        Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep
      amount: [  8,  5,  5,  5,  5,  8, 12, 17, 21, 22, 19, 13]
      penalty: 20
      max_penalty: 500

  inflows:
    record: flows.csv
    units: m3/s
    sites:
      Lake: Upper gauge
      Weir: Lower gauge - Upper gauge
    replay_years: [2015, 2024]
