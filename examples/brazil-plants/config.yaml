# The Brazilian system plant by plant, over two years. README.md credits the data.
problem:
  title: Brazil, plant by plant
  units: {volume: hm3, flow: m3/s, energy: MW, level: m, money: R$}
  start_month: January
  stages: 24
  discount_rate: 12%
  decide: after
  blocks: {table: loads.csv, column: share}
  inflows: {record: inflows.csv, units: m3/s, resample: true}
  scale: {demand: 130%}

  # To switch on the minimum flows, take them out of both lists under `ignore`. For heads that
  # follow the storage, add `hydropower.turbines.1.energy` to the first.
  reservoirs:
    table: reservoirs.csv
    ignore: [min_flow]
    each: {level_table.file: levels.csv, final_value: 0}
  junctions:
    table: run-of-river.csv
    ignore: [min_flow]
    each: {pondage: true}

  buses: [SE, S, NE, N, Hub]
  links: {table: lines.csv}
  sources:
    - table: thermals.csv
    - {name: SE renewables, at: SE, max: {table: loads.csv}}
    - {name: S renewables, at: S, max: {table: loads.csv}}
    - {name: NE renewables, at: NE, max: {table: loads.csv}}
    - {name: N renewables, at: N, max: {table: loads.csv}}
  demands:
    - {name: SE load, at: SE, amount: {table: loads.csv}, penalty: 8103.95}
    - {name: S load, at: S, amount: {table: loads.csv}, penalty: 8103.95}
    - {name: NE load, at: NE, amount: {table: loads.csv}, penalty: 8103.95}
    - {name: N load, at: N, amount: {table: loads.csv}, penalty: 8103.95}

sddp: {tolerance: 10%}
baselines: [standard]
paths: 40
evaluation: {paths: 100, bound_paths: 4, max_bound_paths: 4}
