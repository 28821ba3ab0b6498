# The study of Cervellera, Chen and Wen, "Optimization of a Large-Scale Water Reservoir Network by
# Stochastic Dynamic Programming with Efficient State Space Discretization" (COSMOS Technical
# Report 04-04). docs/reference/configuration.md explains every key, and docs/explanation/paper.md how the paper was read.
format_version: 1

seed: 1                     # every random stream derives from this and its own purpose
designs: [OA, LH, SB, NX]   # MC, plain random points, can be added as a control
points: [961, 1849]         # N; OA and LH need the square of a prime
hidden_nodes: [10, 15]      # Q
realizations: 10            # draws of the noise that a stage averages over
storage_box: 100            # half-width of the state box around the targets
paths: 100                  # simulated inflow sequences, the same for every policy
results: results            # the output folder

problem:
  title: A reconstruction of the ten-reservoir network of Cervellera, Chen and Wen
  units: {volume: 10^5 m3}
  stages: 3
  seasons: 3                # the length of the lists below; more stages would repeat them
  decide: before            # releases are chosen before the stage's inflow is known

  # The figures are the paper's Tables 1 and 2. The links between the reservoirs are a
  # reconstruction. A stage costs |storage - target| - weight * g(release, delta).
  reservoirs:
    - name: 1
      downstream: 6
      capacity: 433
      initial_storage: 200
      target: 200
      release_max: 80
      spill: lost
      benefit: {weight: 0.15, delta: 5}
    - name: 2
      downstream: 6
      capacity: 420
      initial_storage: 250
      target: 250
      release_max: 80
      spill: lost
      benefit: {weight: 0.12, delta: 5}
    - name: 3
      downstream: 6
      capacity: 460
      initial_storage: 260
      target: 260
      release_max: 80
      spill: lost
      benefit: {weight: 0.11, delta: 5}
    - name: 4
      downstream: 7
      capacity: 440
      initial_storage: 270
      target: 270
      release_max: 80
      spill: lost
      benefit: {weight: 0.13, delta: 5}
    - name: 5
      downstream: 7
      capacity: 423
      initial_storage: 220
      target: 220
      release_max: 80
      spill: lost
      benefit: {weight: 0.15, delta: 5}
    - name: 6
      downstream: 8
      capacity: 860
      initial_storage: 420
      target: 420
      release_max: 190
      spill: lost
      benefit: {weight: 0.09, delta: 10}
    - name: 7
      downstream: 8
      capacity: 820
      initial_storage: 200
      target: 200
      release_max: 160
      spill: lost
      benefit: {weight: 0.13, delta: 8}
    - name: 8
      downstream: 10
      capacity: 972
      initial_storage: 500
      target: 500
      release_max: 300
      spill: lost
      benefit: {weight: 0.21, delta: 25}
    - name: 9
      downstream: 10
      capacity: 495
      initial_storage: 180
      target: 180
      release_max: 70
      spill: lost
      benefit: {weight: 0.23, delta: 5}
    - name: 10
      capacity: 980
      initial_storage: 340
      target: 340
      release_max: 300
      spill: lost
      benefit: {weight: 0.29, delta: 25}

  # inflow = a * (the latest inflow) + b * (the one before) + c + d * (a standard normal draw).
  # This is Table 7 transposed, with c scaled by 0.2 and d by 0.1. The paper does not state the
  # initial inflows; these are fitted to its Table 4.
  inflows:
    autoregression:
      - sites: [1, 2, 3, 4, 5]
        coefficients:
          - [1.28, 0.11, 0.44]          # a, in stages 1, 2 and 3
          - [0, 0.47, 0.13]             # b
        constant: [4.78, 15.60, 7.88]   # c
        noise: [4.10, 2.93, 2.88]       # d
        initial: [15.8, 15.8]
      - sites: [6, 7, 8, 9]
        coefficients:
          - [0.90, 0.09, 0.30]
          - [0, 0.32, 0.08]
        constant: [3.00, 13.08, 4.06]
        noise: [2.76, 1.04, 0.93]
        initial: [11.3, 11.3]
      - sites: [10]
        coefficients:
          - [0.74, 0.05, 0.23]
          - [0, 0.30, 0.05]
        constant: [1.46, 6.50, 2.44]
        noise: [1.89, 0.35, 0.22]
        initial: [11.5, 11.5]

# The paper's results, shown beside ours. Nothing is fitted to them when the study runs.
published:
  table3:
    - {design: OA, points: 961, hidden_nodes: 15, mean_cost: -263.3488, error_pct: 6.5}
    - {design: LH, points: 961, hidden_nodes: 15, mean_cost: -273.2001, error_pct: 3.0}
    - {design: SB, points: 961, hidden_nodes: 15, mean_cost: -276.5661, error_pct: 1.8}
    - {design: NX, points: 961, hidden_nodes: 15, mean_cost: -275.7479, error_pct: 2.1}
    - {design: OA, points: 1849, hidden_nodes: 15, mean_cost: -277.3321, error_pct: 1.5}
    - {design: LH, points: 1849, hidden_nodes: 10, mean_cost: -274.5260, error_pct: 2.5}
    - {design: SB, points: 1849, hidden_nodes: 10, mean_cost: -278.8036, error_pct: 1.0}
    - {design: NX, points: 1849, hidden_nodes: 10, mean_cost: -277.1163, error_pct: 1.6}
  sequences:                # inflows from Table 4; storages at the end of each stage
    - inflows:
        1: [24.0616, 29.9666, 24.2993]
        2: [27.2013, 25.7100, 21.1875]
        3: [22.4524, 21.9788, 26.7324]
        4: [26.7606, 27.1361, 22.6921]
        5: [22.3314, 26.1024, 18.3354]
        6: [10.7030, 18.2211, 12.1199]
        7: [11.3328, 18.5393, 10.9239]
        8: [13.1277, 19.5333, 10.0272]
        9: [13.8086, 17.3705, 11.0396]
        10: [9.1711, 10.2328, 5.5590]
      storages:             # Table 5
        OA-961:
          1: [193.9817, 202.7601, 197.5512]
          2: [248.3936, 249.1060, 243.0062]
          3: [253.9718, 254.8554, 262.3820]
          4: [267.4587, 269.2587, 265.2953]
          5: [214.2049, 218.8262, 211.5961]
          6: [417.1801, 420.2837, 421.3650]
          7: [197.2793, 200.5463, 200.0649]
          8: [499.1866, 501.3877, 498.5197]
          9: [183.2954, 180.4634, 180.5232]
          10: [339.9018, 340.0963, 340.2778]
        SB-1849:
          1: [197.6056, 202.2419, 196.6210]
          2: [252.6791, 243.8508, 243.0215]
          3: [256.0772, 253.3951, 262.3777]
          4: [259.5019, 266.2629, 265.2853]
          5: [210.2411, 197.9080, 211.6405]
          6: [417.2392, 420.1057, 421.2907]
          7: [196.6209, 200.1499, 200.0677]
          8: [499.2612, 500.0890, 498.5143]
          9: [193.8086, 179.7850, 180.5328]
          10: [339.8386, 340.1710, 340.2848]
    - inflows:
        1: [25.0914, 25.0437, 27.3628]
        2: [23.0857, 23.6270, 26.2819]
        3: [29.9183, 31.1287, 25.1853]
        4: [25.7099, 19.3082, 17.3084]
        5: [22.6135, 29.4487, 21.4386]
        6: [7.3364, 17.7414, 9.0794]
        7: [13.0718, 17.1544, 9.7368]
        8: [15.4494, 18.9582, 9.0236]
        9: [15.7709, 17.2677, 10.9686]
        10: [10.7348, 10.6330, 5.5861]
      storages:             # Table 6
        OA-961:
          1: [195.0115, 197.5205, 202.6701]
          2: [244.2780, 247.2951, 249.5624]
          3: [261.4377, 263.2719, 255.7966]
          4: [266.4080, 261.5670, 263.5017]
          5: [214.4870, 222.0576, 213.1181]
          6: [413.8135, 419.8719, 418.6886]
          7: [199.0183, 198.9458, 199.2050]
          8: [501.5083, 500.6115, 497.5223]
          9: [185.2577, 180.1957, 180.3169]
          10: [341.4655, 340.4113, 340.1176]
        SB-1849:
          1: [198.6353, 196.5662, 201.4190]
          2: [248.5635, 243.8131, 249.4248]
          3: [263.5431, 260.3609, 254.5258]
          4: [258.4512, 248.9906, 263.1753]
          5: [210.5232, 201.2631, 213.1496]
          6: [413.8725, 419.7783, 418.6210]
          7: [198.3599, 198.6099, 199.1159]
          8: [501.5828, 500.0748, 497.4771]
          9: [195.7709, 179.6713, 180.4177]
          10: [341.4022, 340.4085, 340.1453]
