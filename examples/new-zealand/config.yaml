# New Zealand's hydrothermal system, for a year from November 2008. README.md credits the data.
problem:
  title: New Zealand
  units: {volume: hm3, flow: m3/s, energy: MW, money: NZD}
  start_year: 2008
  start_week: 45
  stages: 52
  decide: after
  blocks: {table: loads.csv, column: hours, unit: h}
  inflows: {record: inflows.csv, units: m3/s, resample: true, year_start: January}

  # The river below a place is its natural course or its spillway. Every other way is a link.
  reservoirs:
    table: lakes.csv
    each: {capacity: {table: capacities.csv}}
  junctions: {table: junctions.csv}
  links:
    - table: stations.csv
      each: {max: {table: station-flows.csv}}
    - table: canals.csv
    - {name: NI to HAY, from: NI, to: HAY, max: {table: available.csv}}
    - {name: HAY to NI, from: HAY, to: NI, max: {table: available.csv}}
    - {name: HAY to SI, from: HAY, to: SI, max: {table: available.csv}}
    - {name: SI to HAY, from: SI, to: HAY, max: {table: available.csv}}

  buses: [NI, HAY, SI]  # the North Island, Haywards near Wellington, and the South Island
  sources:
    - table: thermals.csv
      each: {max: {table: available.csv}, cost: {table: costs.csv}}
    - {name: Small plants NI, at: NI, max: 42}
    - {name: Small plants SI, at: SI, max: 33}
  demands:
    - name: NI load
      at: NI
      amount: {table: loads.csv}
      tiers: &north
        - {share: 1.7%, penalty: 1000}
        - {share: 5%, penalty: 2000}
        - {share: 3.3%, penalty: 4000}
        - {share: 90%, penalty: 10000}
    - {name: HAY load, at: HAY, amount: {table: loads.csv}, tiers: *north}
    - name: SI load
      at: SI
      amount: {table: loads.csv}
      tiers:
        - {share: 2.9%, penalty: 1000}
        - {share: 5%, penalty: 2000}
        - {share: 2.1%, penalty: 4000}
        - {share: 90%, penalty: 10000}

  groups:
    - name: National storage
      reservoirs: [Benmore, Hawea, Manapouri Te Anau, Ohau, Pukaki, Taupo, Tekapo]
      final_value:
        - {up_to: 1000 GWh, value: 137.2183986}
        - {up_to: 1500 GWh, value: 85.9718322}
        - {up_to: 2000 GWh, value: 55.8599295}
        - {up_to: 2500 GWh, value: 33.6899284}
        - {up_to: 3500 GWh, value: 18.9987219}

sddp: {tolerance: 2%}
baselines: [standard]
paths: 100
evaluation: {paths: 100, bound_paths: 4, max_bound_paths: 4}
