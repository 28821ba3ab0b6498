# A city with a reservoir of its own, a pumped transfer from a river, wells and desalination.
# The figures are made up. See README.md.
present_rule:
  rule_curves:
    Upland: [45%, 55%, 65%, 75%, 80%, 85%, 85%, 80%, 70%, 60%, 50%, 45%]
paths: 50
evaluation: {paths: 100, years: 20}

problem:
  title: A city with four supplies
  units: {volume: hm3, flow: hm3/month, money: k$}
  start_month: October
  repeating: true
  discount_rate: 5%
  decide: after

  reservoirs:
    - name: Upland
      capacity: 60
      dead_storage: 4
      initial_storage: 60%
      downstream: Intake
      min_flow: {flow: 0.3, penalty: 3000}
      zones:
        - {above: 85%, penalty: {Dec: 20, Jan: 20, Feb: 20}}   # room for winter floods

  junctions:
    - {name: Intake, min_flow: {flow: 3, penalty: 3000}}
    - {name: City}

  links:
    - {name: Aqueduct, from: Upland, to: City, max: 8, cost: 20, loss: 3%}
    - name: Transfer
      from: Intake
      to: Upland
      max: 2.5
      annual_limit: 18
      pump: {head: 300 m, price: 0.11}

  sources:
    - {name: Wells, at: City, max: 1.2, cost: 250, annual_limit: 8}
    - {name: Desalination, at: City, min: 0.1, max: 1.5, cost: 900}

  demands:
    - name: Households
      at: City
      amount: [5.5, 5, 5, 5, 5, 5.5, 6, 6.5, 7.5, 8, 8, 6.5]
      tiers:
        - {share: 10%, penalty: 600}      # no sprinklers
        - {share: 15%, penalty: 2000}     # no outdoor use
        - {share: 75%, penalty: 8000}

  inflows:
    lognormal: true
    correlation: 0.8
    autoregression:
      - sites: [Upland]
        coefficients: [0.6]
        mean: [3, 6, 9, 10, 9, 7.5, 5.5, 3.5, 2, 1.2, 1, 1.5]
        std: [2.1, 4.2, 6.3, 7, 6.3, 5.2, 3.8, 2.4, 1.4, 0.8, 0.7, 1]
      - sites: [Intake]
        coefficients: [0.6]
        mean: [6, 10, 15, 17, 15, 13, 10, 7.5, 5.5, 4.5, 4, 4.5]
        std: [3, 5, 7.5, 8.5, 7.5, 6.5, 5, 3.7, 2.7, 2.2, 2, 2.2]
