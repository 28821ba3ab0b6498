# Two hydropower plants, planned for a year by weeks, under an uncertain price. The figures are invented.
baselines: [lookahead]
paths: 50
evaluation: {paths: 100}
sddp: {tolerance: 0.5%}

problem:
  title: Hydropower by weeks
  units: {volume: hm3, flow: m3/s, level: m, money: k€}
  start_week: 1
  decide: after

  reservoirs:
    - name: Fjell       # holds the spring flood for the winter
      downstream: Dal
      capacity: 450
      initial_storage: 300
      final_value: 50   # for each hm³ that is left for next winter
      hydropower:
        head: 350
        price: Spot
        turbines: [{max: 32, efficiency: 0.92}, {max: 12, efficiency: 0.8}]
    - name: Dal
      capacity: 40
      initial_storage: 25
      final_value: 10
      min_flow: {flow: 5, penalty: 200}
      hydropower: {head: 90, price: Spot, turbine_max: 55}

  inflows:
    record: flows.csv
    units: m3/s
    replay_years: [2024, 2024]

  prices:
    Spot:
      mean: {Jan: 62, Feb: 60, Mar: 52, Apr: 45, May: 34, Jun: 28, Jul: 26, Aug: 33, Sep: 40,
             Oct: 46, Nov: 55, Dec: 60, unit: €/MWh}
      std: 15 €/MWh
      coefficient: 0.9    # from one week to the next
      lognormal: true
      states: 3
