# The Brazilian system in four regions, over ten years. README.md credits the data.
problem:
  title: The Brazilian hydrothermal system
  start_month: January
  stages: 120
  discount_rate: 0.12000539911748587  # 0.9906 a month
  decide: after

  # Water is counted as the energy that it makes.
  reservoirs:
    table: reservoirs.csv
    each: {final_value: 0, spill_penalty: 0.001, hydropower.turbines.1.energy: 1}
  buses: [B0, B1, B2, B3, Hub]
  links: {table: lines.csv}
  sources: {table: thermals.csv}
  demands:
    - name: Load 0
      at: B0
      amount: {table: loads.csv}
      tiers: &tiers
        - {share: 5%, penalty: 1142.8}
        - {share: 5%, penalty: 2465.4}
        - {share: 10%, penalty: 5152.46}
        - {share: 80%, penalty: 5845.54}
    - {name: Load 1, at: B1, amount: {table: loads.csv}, tiers: *tiers}
    - {name: Load 2, at: B2, amount: {table: loads.csv}, tiers: *tiers}
    - {name: Load 3, at: B3, amount: {table: loads.csv}, tiers: *tiers}

  inflows:
    multiplicative: true
    autoregression:
      - sites: [R0]
        initial: 39890.08
        constant: {table: inflows.csv, column: constant, keep: {site: R0}}
        noise: {table: inflows.csv, column: noise, keep: {site: R0}}
        coefficients: [{table: inflows.csv, column: coefficient, keep: {site: R0}}]
      - sites: [R1]
        initial: 6261.51
        constant: {table: inflows.csv, column: constant, keep: {site: R1}}
        noise: {table: inflows.csv, column: noise, keep: {site: R1}}
        coefficients: [{table: inflows.csv, column: coefficient, keep: {site: R1}}]
      - sites: [R2]
        initial: 9469.51
        constant: {table: inflows.csv, column: constant, keep: {site: R2}}
        noise: {table: inflows.csv, column: noise, keep: {site: R2}}
        coefficients: [{table: inflows.csv, column: coefficient, keep: {site: R2}}]
      - sites: [R3]
        initial: 5708.16
        constant: {table: inflows.csv, column: constant, keep: {site: R3}}
        noise: {table: inflows.csv, column: noise, keep: {site: R3}}
        coefficients: [{table: inflows.csv, column: coefficient, keep: {site: R3}}]
    correlation:  # of the noises, from January
      - [[1.0, -0.24044, 0.42349, 0.49221], [-0.24044, 1.0, -0.38752, -0.40626], [0.42349, -0.38752, 1.0, 0.63497], [0.49221, -0.40626, 0.63497, 1.0]]
      - [[1.0, -0.15937, 0.49543, 0.46614], [-0.15937, 1.0, -0.16094, -0.14888], [0.49543, -0.16094, 1.0, 0.71329], [0.46614, -0.14888, 0.71329, 1.0]]
      - [[1.0, -0.15198, 0.42573, 0.5339], [-0.15198, 1.0, -0.25215, -0.29396], [0.42573, -0.25215, 1.0, 0.42078], [0.5339, -0.29396, 0.42078, 1.0]]
      - [[1.0, -0.1684, 0.36769, 0.50453], [-0.1684, 1.0, -0.27828, -0.30493], [0.36769, -0.27828, 1.0, 0.65577], [0.50453, -0.30493, 0.65577, 1.0]]
      - [[1.0, 0.45522, -0.10872, -0.12514], [0.45522, 1.0, -0.17097, -0.37747], [-0.10872, -0.17097, 1.0, 0.19914], [-0.12514, -0.37747, 0.19914, 1.0]]
      - [[1.0, 0.25592, 0.07325, -0.05291], [0.25592, 1.0, -0.11094, -0.092], [0.07325, -0.11094, 1.0, 0.34592], [-0.05291, -0.092, 0.34592, 1.0]]
      - [[1.0, 0.54157, 0.03207, -0.09709], [0.54157, 1.0, -0.21488, -0.08017], [0.03207, -0.21488, 1.0, 0.24483], [-0.09709, -0.08017, 0.24483, 1.0]]
      - [[1.0, 0.41848, 0.13493, 0.02763], [0.41848, 1.0, -0.10945, -0.15748], [0.13493, -0.10945, 1.0, 0.11869], [0.02763, -0.15748, 0.11869, 1.0]]
      - [[1.0, 0.21664, 0.32786, 0.12974], [0.21664, 1.0, -0.14672, 0.08176], [0.32786, -0.14672, 1.0, 0.30971], [0.12974, 0.08176, 0.30971, 1.0]]
      - [[1.0, 0.19639, 0.41407, 0.17768], [0.19639, 1.0, -0.1163, -0.17883], [0.41407, -0.1163, 1.0, 0.47351], [0.17768, -0.17883, 0.47351, 1.0]]
      - [[1.0, 0.32457, 0.30579, 0.12204], [0.32457, 1.0, -0.39154, -0.40566], [0.30579, -0.39154, 1.0, 0.64238], [0.12204, -0.40566, 0.64238, 1.0]]
      - [[1.0, -0.02334, 0.36044, 0.26897], [-0.02334, 1.0, -0.38811, -0.47045], [0.36044, -0.38811, 1.0, 0.70477], [0.26897, -0.47045, 0.70477, 1.0]]

sddp: {tolerance: 10%, draws: 100}
baselines: [standard]
paths: 20
evaluation: {paths: 1000, bound_paths: 4}
