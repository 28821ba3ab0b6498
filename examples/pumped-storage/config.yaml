# A cascade with a tunnel and pumped storage, over a week in blocks of six hours.
# The figures are made up. See README.md.
baselines: [lookahead, standard]
paths: 50
evaluation: {paths: 100}

problem:
  title: A cascade with pumped storage
  units: {volume: hm3, flow: m3/s, level: m, money: €}
  stage_days: 0.25
  seasons: 4            # night, morning, afternoon, evening
  stages: 28
  decide: after

  reservoirs:
    - name: Summit
      downstream: Basin
      capacity: 6
      initial_storage: 3
      final_value: 70000
      hydropower:
        head: 400
        price: &spot [35, 95, -5, 140]      # the afternoon has more sun than load
        turbines:
          - {max: 60, efficiency: 0.9}
          - {max: 20, efficiency: 0.8}      # beyond the best point
    - name: Basin
      downstream: Weir
      delay: 1
      in_transit: [10]
      capacity: 5
      initial_storage: 2.5
      final_value: 12000
      zones: [{above: 90%, penalty: 5000}]
      hydropower: {head: 60, price: *spot, turbine_max: 40}

  junctions:
    - {name: Side valley, min_flow: 1}
    - {name: Weir, min_flow: {flow: 8, penalty: 200000}}

  links:
    - {name: Tunnel, from: Side valley, to: Summit, max: 6, loss: 2%}
    - {name: Pump, from: Basin, to: Summit, max: 50, pump: {head: 400, efficiency: 0.88, price: *spot}}

  inflows:
    correlation: 0.7
    lognormal: true
    autoregression:
      - {sites: [Basin], coefficients: [0.9], mean: 12, std: 6}
      - {sites: [Side valley], coefficients: [0.9], mean: 6, std: 3}
