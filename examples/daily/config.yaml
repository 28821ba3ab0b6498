# A dam with a power plant above an irrigated valley. The dam and its daily log are invented.
# docs/tutorials/operator.md leads from record.csv to a release, an outlook and a printed rule.
format_version: 1

present_rule: standard      # deliver the whole demand for as long as there is water
baselines: []
refined: {effort: 0.5}
evaluation: {paths: 100, years: 20}

observed:                   # the log's columns, for today's storage and to set beside the replay
  storages: {Lake: Storage}
  releases: {Lake: Outflow}

scenarios:
  drier river: {problem: {scale: {inflow: 90%}}}
  more demand: {problem: {scale: {demand: 110%}}}
  higher dam: {problem: {reservoirs: {Lake: {capacity: 654 m}}}}

problem:
  title: A dam above an irrigated valley
  units: {volume: hm3, flow: m3/s, level: m, money: k$}
  start_month: October
  repeating: true
  discount_rate: 5%
  decide: before

  inflows:
    record: record.csv
    units: m3/s
    sites: {Lake: Inflow}
    order: 1
    slow_state: none
    replay_years: [2019, 2024]

  reservoirs:
    - name: Lake
      downstream: Weir
      capacity: 650 m
      dead_storage: 612 m
      initial_storage: 50%
      level_table:
        level: [600, 612, 625, 638, 650, 655]
        storage: [0, 15, 55, 120, 200, 240]
      min_flow: {flow: 2, penalty: 600}
      flood: {flow: 55, penalty: 100}
      hydropower: {price: 60 $/MWh, tailwater: 585, turbine_max: 25}

  junctions:
    - {name: Weir}

  demands:
    - name: Valley
      at: Weir
      amount: {Oct: 6, Nov: 4, Dec: 4, Jan: 4, Feb: 4, Mar: 5, Apr: 9, May: 15, Jun: 19, Jul: 21, Aug: 18, Sep: 11}
      penalty: 20
      max_penalty: 400
