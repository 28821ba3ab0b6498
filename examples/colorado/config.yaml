# Six reservoirs of the Colorado River over a repeating water year.
# An illustration, not the Law of the River. README.md credits every figure.
# Storage is live storage, above the dead pool. Bare flows are acre-feet a month.
format_version: 1
seed: 1

present_rule: standard
baselines: [standard, hedging, lookahead]
evaluation: {paths: 200, years: 30}

problem:
  title: Colorado River (an illustration, not the Law of the River)
  units: {volume: acre-feet, level: ft, money: $}
  start_month: October
  stages: 12
  repeating: true
  discount_rate: 5%
  decide: after  # the month's inflow is seen before the release

  inflows:
    model: inflows.json  # fitted to water years 1906-2020; README.md shows how to use the record

  reservoirs:
    - name: Fontenelle
      downstream: Flaming Gorge
      capacity: 344830
      initial_storage: 50%
      final_value: 200
      min_flow: {flow: 300 cfs, penalty: 2000}
      level_table:  # the first level is unverified
        level: [6408, 6440, 6450, 6460, 6470, 6480, 6490, 6500, 6506]
        storage: [0, 27151, 50776, 81123, 119315, 166941, 227869, 298941, 345665]
      evaporation: {annual_total: 15000, at_storage: 50%}
      hydropower:
        price: 40
        efficiency: 0.88
        tailwater: 6396  # unverified
        min_pool: 6463 ft
        turbine_max: 1585 cfs
        plant_capacity: 10 MW

    - name: Flaming Gorge
      downstream: Above Powell
      capacity: 3671141
      initial_storage: 50%
      final_value: 200
      min_flow: {flow: 800 cfs, penalty: 2000}
      level_table:
        level: [5740, 5800, 5840, 5880, 5920, 5960, 6000, 6020, 6040]
        storage: [0, 59027, 123850, 292689, 670030, 1309577, 2282474, 2910270, 3671141]
      evaporation: {annual_total: 80000, at_storage: 50%}
      hydropower:
        price: 40
        efficiency: 0.88
        tailwater: 5602  # unverified
        min_pool: 5871 ft
        turbine_max: 4700 cfs
        plant_capacity: 151.95 MW

    - name: Blue Mesa
      downstream: Above Powell
      capacity: 829500
      initial_storage: 50%
      final_value: 200
      min_flow: {flow: 300 cfs, penalty: 2000}
      level_table:
        level: [7358, 7380, 7400, 7420, 7440, 7460, 7480, 7500, 7519.4]
        storage: [0, 47240, 101495, 170495, 259595, 371245, 505995, 661345, 829788]
      evaporation: {annual_total: 8000, at_storage: 50%}
      hydropower:
        price: 40
        efficiency: 0.88
        tailwater: 7159
        min_pool: 7393 ft
        turbine_max: 3400 cfs
        plant_capacity: 86.4 MW

    - name: Navajo
      downstream: Above Powell
      capacity: 1701300
      initial_storage: 50%
      final_value: 200
      min_flow: {flow: 250 cfs, penalty: 2000}
      level_table:
        level: [5775, 5840, 5880, 5920, 5960, 6000, 6040, 6060, 6085]
        storage: [0, 71650, 156050, 284300, 468300, 738800, 1112800, 1347800, 1701300]
      evaporation: {annual_total: 27000, at_storage: 50%}
      hydropower:
        price: 40
        efficiency: 0.88
        tailwater: 5720  # unverified
        turbine_max: 1320 cfs
        plant_capacity: 32 MW

    - name: Powell
      downstream: Mead
      capacity: 23313829
      initial_storage: 50%
      final_value: 200
      min_flow: {flow: 5000 cfs, penalty: 2000}
      level_table:
        level: [3370, 3420, 3460, 3500, 3540, 3580, 3620, 3660, 3700]
        storage: [0, 1179040, 2493819, 4215805, 6448962, 9294226, 12910610, 17572127, 23313829]
      evaporation: {annual_total: 372000, at_storage: 50%}
      hydropower:
        price: 40
        efficiency: 0.88
        tailwater: 3137.5
        min_pool: 3490 ft
        turbine_max: 33200 cfs
        plant_capacity: 1320 MW

    - name: Mead
      downstream: Below Mead
      capacity: 26114353
      initial_storage: 50%
      final_value: 200
      min_flow: {flow: 3000 cfs, penalty: 2000}
      level_table:
        level: [895, 940, 980, 1020, 1060, 1100, 1140, 1180, 1219.6]
        storage: [0, 1588608, 3405630, 5664593, 8423088, 11735176, 15635449, 20378809, 26114353]
      evaporation: {annual_total: 553000, at_storage: 50%}
      hydropower:
        price: 40
        efficiency: 0.88
        tailwater: 645.5
        min_pool: 950 ft
        turbine_max: 49000 cfs
        plant_capacity: 2074 MW

  junctions:
    - {name: Above Powell, downstream: Powell}  # receives Powell's local inflow
    - {name: Below Mead}

  # A shortage costs $200 for the first acre-foot, rising linearly to $2,000 for the last.
  demands:
    - name: Upper Basin
      at: Above Powell
      penalty: 200
      max_penalty: 2000
      amount: {Oct: 91339, Nov: 41574, Dec: 42842, Jan: 44721, Feb: 45458, Mar: 60208,
               Apr: 231110, May: 1035233, Jun: 1646866, Jul: 1033985, Aug: 585925, Sep: 241159}
    - name: Lower Basin and Mexico
      at: Below Mead
      penalty: 200
      max_penalty: 2000
      amount: {Oct: 697807, Nov: 589147, Dec: 563766, Jan: 574118, Feb: 734190, Mar: 838094,
               Apr: 909289, May: 780168, Jun: 821321, Jul: 854886, Aug: 828124, Sep: 722546}
