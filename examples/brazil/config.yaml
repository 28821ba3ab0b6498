# Written by generate.py. README.md credits the figures.
sddp: {tolerance: 10%, draws: 100}
baselines: [standard]
paths: 20
evaluation: {paths: 1000, bound_paths: 4}
problem:
  title: The Brazilian hydrothermal system
  start_month: January
  stages: 120
  discount_rate: 0.12000539911748587
  decide: after
  buses: [B0, B1, B2, B3, Hub]
  reservoirs:
  - name: R0
    capacity: 200717.6
    initial_storage: 59419.3
    final_value: 0
    release_max: 45414.3
    spill_penalty: 0.001
    hydropower:
      bus: B0
      turbines:
      - {energy: 1}
  - name: R1
    capacity: 19617.2
    initial_storage: 5874.9
    final_value: 0
    release_max: 13081.5
    spill_penalty: 0.001
    hydropower:
      bus: B1
      turbines:
      - {energy: 1}
  - name: R2
    capacity: 51806.1
    initial_storage: 12859.2
    final_value: 0
    release_max: 9900.9
    spill_penalty: 0.001
    hydropower:
      bus: B2
      turbines:
      - {energy: 1}
  - name: R3
    capacity: 12744.9
    initial_storage: 5271.5
    final_value: 0
    release_max: 7629.9
    spill_penalty: 0.001
    hydropower:
      bus: B3
      turbines:
      - {energy: 1}
  demands:
  - name: Load 0
    at: B0
    amount: [45515, 46611, 47134, 46429, 45622, 45366, 45477, 46149, 46336, 46551, 46035, 45234]
    tiers: &id001
    - {share: 0.05, penalty: 1142.8}
    - {share: 0.05, penalty: 2465.4}
    - {share: 0.1, penalty: 5152.46}
    - {share: 0.8, penalty: 5845.54}
  - name: Load 1
    at: B1
    amount: [11692, 11933, 12005, 11478, 11145, 11146, 11055, 11051, 10917, 11015, 11156, 11297]
    tiers: *id001
  - name: Load 2
    at: B2
    amount: [10811, 10683, 10727, 10589, 10389, 10129, 10157, 10372, 10675, 10934, 11004, 10914]
    tiers: *id001
  - name: Load 3
    at: B3
    amount: [6507, 6564, 6506, 6556, 6645, 6669, 6627, 6772, 6843, 6815, 6871, 6701]
    tiers: *id001
  links:
  - {name: B0-B1, from: B0, to: B1, max: 7379, cost: 0.001}
  - {name: B0-B2, from: B0, to: B2, max: 1000, cost: 0.001}
  - {name: B0-Hub, from: B0, to: Hub, max: 4000, cost: 0.0005}
  - {name: B1-B0, from: B1, to: B0, max: 5625, cost: 0.001}
  - {name: B2-B0, from: B2, to: B0, max: 600, cost: 0.001}
  - {name: B2-Hub, from: B2, to: Hub, max: 2236, cost: 0.0005}
  - {name: B3-Hub, from: B3, to: Hub, max: 99999, cost: 0.0005}
  - {name: Hub-B0, from: Hub, to: B0, max: 3154, cost: 0.0005}
  - {name: Hub-B2, from: Hub, to: B2, max: 3951, cost: 0.0005}
  - {name: Hub-B3, from: Hub, to: B3, max: 3053, cost: 0.0005}
  sources:
  - {name: T0.0, at: B0, min: 520.0, max: 657, cost: 21.49}
  - {name: T0.1, at: B0, min: 1080.0, max: 1350, cost: 18.96}
  - {name: T0.2, at: B0, min: 0.0, max: 36, cost: 937.0}
  - {name: T0.3, at: B0, min: 59.3, max: 250, cost: 194.79}
  - {name: T0.4, at: B0, min: 27.1, max: 250, cost: 222.22}
  - {name: T0.5, at: B0, min: 0.0, max: 28, cost: 140.58}
  - {name: T0.6, at: B0, min: 0.0, max: 529, cost: 6.27}
  - {name: T0.7, at: B0, min: 0.0, max: 44, cost: 505.92}
  - {name: T0.8, at: B0, min: 219.78, max: 255, cost: 0.01}
  - {name: T0.9, at: B0, min: 199.99, max: 235, cost: 112.46}
  - {name: T0.10, at: B0, min: 0.0, max: 386, cost: 159.97}
  - {name: T0.11, at: B0, min: 0.0, max: 386, cost: 250.87}
  - {name: T0.12, at: B0, min: 0.0, max: 145, cost: 550.66}
  - {name: T0.13, at: B0, min: 0.0, max: 226, cost: 188.89}
  - {name: T0.14, at: B0, min: 0.0, max: 131, cost: 645.3}
  - {name: T0.15, at: B0, min: 0.0, max: 87, cost: 150.0}
  - {name: T0.16, at: B0, min: 0.0, max: 204, cost: 145.68}
  - {name: T0.17, at: B0, min: 0.0, max: 923, cost: 274.54}
  - {name: T0.18, at: B0, min: 0.0, max: 923, cost: 253.83}
  - {name: T0.19, at: B0, min: 399.99, max: 400, cost: 37.8}
  - {name: T0.20, at: B0, min: 0.0, max: 100, cost: 51.93}
  - {name: T0.21, at: B0, min: 0.0, max: 200, cost: 90.69}
  - {name: T0.22, at: B0, min: 0.0, max: 169, cost: 131.68}
  - {name: T0.23, at: B0, min: 0.0, max: 386, cost: 317.98}
  - {name: T0.24, at: B0, min: 0.0, max: 28, cost: 152.8}
  - {name: T0.25, at: B0, min: 0.0, max: 200, cost: 470.34}
  - {name: T0.26, at: B0, min: 0.0, max: 272, cost: 317.98}
  - {name: T0.27, at: B0, min: 0.0, max: 30, cost: 523.35}
  - {name: T0.28, at: B0, min: 0.0, max: 168, cost: 730.54}
  - {name: T0.29, at: B0, min: 0.0, max: 440, cost: 310.41}
  - {name: T0.30, at: B0, min: 0.0, max: 400, cost: 730.54}
  - {name: T0.31, at: B0, min: 0.0, max: 258, cost: 101.33}
  - {name: T0.32, at: B0, min: 0.0, max: 258, cost: 140.34}
  - {name: T0.33, at: B0, min: 0.0, max: 258, cost: 292.49}
  - {name: T0.34, at: B0, min: 0.0, max: 64, cost: 610.33}
  - {name: T0.35, at: B0, min: 0.0, max: 340, cost: 487.56}
  - {name: T0.36, at: B0, min: 71.7, max: 1058, cost: 122.65}
  - {name: T0.37, at: B0, min: 28.8, max: 1058, cost: 214.48}
  - {name: T0.38, at: B0, min: 0.0, max: 10, cost: 1047.38}
  - {name: T0.39, at: B0, min: 132.98, max: 197, cost: 0.01}
  - {name: T0.40, at: B0, min: 0.0, max: 175, cost: 329.57}
  - {name: T0.41, at: B0, min: 0.0, max: 206, cost: 197.85}
  - {name: T0.42, at: B0, min: 0.0, max: 54, cost: 733.54}
  - {name: T1.0, at: B1, min: 0.0, max: 66, cost: 564.57}
  - {name: T1.1, at: B1, min: 0.0, max: 485, cost: 219.0}
  - {name: T1.2, at: B1, min: 0.0, max: 485, cost: 219.0}
  - {name: T1.3, at: B1, min: 210.0, max: 350, cost: 50.47}
  - {name: T1.4, at: B1, min: 0.0, max: 161, cost: 541.93}
  - {name: T1.5, at: B1, min: 27.0, max: 72, cost: 154.1}
  - {name: T1.6, at: B1, min: 0.0, max: 4, cost: 180.51}
  - {name: T1.7, at: B1, min: 9.56, max: 20, cost: 218.77}
  - {name: T1.8, at: B1, min: 25.0, max: 100, cost: 189.54}
  - {name: T1.9, at: B1, min: 79.46, max: 132, cost: 143.04}
  - {name: T1.10, at: B1, min: 147.54, max: 262, cost: 142.86}
  - {name: T1.11, at: B1, min: 228.02, max: 363, cost: 116.9}
  - {name: T1.12, at: B1, min: 0.0, max: 24, cost: 780.0}
  - {name: T1.13, at: B1, min: 49.66, max: 126, cost: 115.9}
  - {name: T1.14, at: B1, min: 105.0, max: 320, cost: 115.9}
  - {name: T1.15, at: B1, min: 5.0, max: 20, cost: 248.31}
  - {name: T1.16, at: B1, min: 0.0, max: 640, cost: 141.18}
  - {name: T2.0, at: B2, min: 0.0, max: 13, cost: 464.64}
  - {name: T2.1, at: B2, min: 0.0, max: 11, cost: 464.64}
  - {name: T2.2, at: B2, min: 0.0, max: 32, cost: 455.13}
  - {name: T2.3, at: B2, min: 0.0, max: 11, cost: 464.64}
  - {name: T2.4, at: B2, min: 0.7, max: 347, cost: 834.35}
  - {name: T2.5, at: B2, min: 0.0, max: 152, cost: 509.86}
  - {name: T2.6, at: B2, min: 0.0, max: 150, cost: 509.86}
  - {name: T2.7, at: B2, min: 0.0, max: 13, cost: 464.64}
  - {name: T2.8, at: B2, min: 0.0, max: 15, cost: 464.64}
  - {name: T2.9, at: B2, min: 0.0, max: 220, cost: 185.09}
  - {name: T2.10, at: B2, min: 0.0, max: 220, cost: 492.29}
  - {name: T2.11, at: B2, min: 0.0, max: 13, cost: 464.64}
  - {name: T2.12, at: B2, min: 0.0, max: 15, cost: 464.64}
  - {name: T2.13, at: B2, min: 0.0, max: 138, cost: 188.15}
  - {name: T2.14, at: B2, min: 223.0, max: 347, cost: 82.34}
  - {name: T2.15, at: B2, min: 0.0, max: 149, cost: 329.37}
  - {name: T2.16, at: B2, min: 0.0, max: 149, cost: 329.37}
  - {name: T2.17, at: B2, min: 0.0, max: 15, cost: 464.64}
  - {name: T2.18, at: B2, min: 0.0, max: 102, cost: 464.64}
  - {name: T2.19, at: B2, min: 0.0, max: 15, cost: 464.64}
  - {name: T2.20, at: B2, min: 0.0, max: 168, cost: 317.19}
  - {name: T2.21, at: B2, min: 0.0, max: 13, cost: 464.64}
  - {name: T2.22, at: B2, min: 0.0, max: 13, cost: 464.64}
  - {name: T2.23, at: B2, min: 0.0, max: 103, cost: 678.03}
  - {name: T2.24, at: B2, min: 0.0, max: 136, cost: 559.39}
  - {name: T2.25, at: B2, min: 0.0, max: 53, cost: 611.57}
  - {name: T2.26, at: B2, min: 0.0, max: 66, cost: 611.56}
  - {name: T2.27, at: B2, min: 0.0, max: 186, cost: 204.43}
  - {name: T2.28, at: B2, min: 0.0, max: 50, cost: 325.67}
  - {name: T2.29, at: B2, min: 0.0, max: 156, cost: 678.03}
  - {name: T2.30, at: B2, min: 0.0, max: 171, cost: 329.2}
  - {name: T2.31, at: B2, min: 348.8, max: 533, cost: 70.16}
  - {name: T2.32, at: B2, min: 0.0, max: 323, cost: 287.83}
  - {name: T3.0, at: B3, min: 0, max: 166, cost: 329.56}
  - {name: T3.1, at: B3, min: 0, max: 166, cost: 329.56}
  inflows:
    multiplicative: true
    autoregression:
    - sites: [R0]
      coefficients:
      - [0.878906, 0.613673, 0.553576, 0.544, 0.540316, 0.924572, 0.592217, 0.616465, 1.184931, 0.820206,
        0.747029, 1.060171]
      constant: [19270.39, 23247.98, 21794.34, 11635.12, 7505.65, -2316.76, 6059.72, 4589.53, -3718.66,
        6470.99, 11195.88, 11914.22]
      noise: [0.226906, 0.251056, 0.211293, 0.153819, 0.138083, 0.149509, 0.111717, 0.125124, 0.177477,
        0.223028, 0.174879, 0.194691]
      initial: 39890.08
    - sites: [R1]
      coefficients:
      - [0.424547, 0.741158, 0.470047, 0.756281, 0.799011, 0.555996, 0.580465, 0.56954, 0.687672, 0.512089,
        0.455949, 0.412502]
      constant: [3597.04, 2390.44, 2783.53, 823.69, 1851.22, 4566.32, 4054.92, 3261.44, 4308.82, 6241.31,
        2814.24, 2967.48]
      noise: [0.480366, 0.44201, 0.362175, 0.507546, 0.621707, 0.525328, 0.443074, 0.575397, 0.499344,
        0.484691, 0.450022, 0.471808]
      initial: 6261.51
    - sites: [R2]
      coefficients:
      - [0.742982, 0.848875, 0.945118, 0.4847, 0.549622, 0.447635, 0.652398, 0.814677, 0.847913, 1.02267,
        1.459476, 1.025301]
      constant: [6477.06, 2112.29, 389.92, 4486.14, 630.3, 1587.99, 829.05, 217.58, 162.38, 176.69, 417.88,
        4230.65]
      noise: [0.263956, 0.35204, 0.310517, 0.310906, 0.197575, 0.10508, 0.071509, 0.06108, 0.088444, 0.163573,
        0.284615, 0.297098]
      initial: 9469.51
    - sites: [R3]
      coefficients:
      - [1.206033, 0.749756, 0.748857, 0.671317, 0.620185, 0.417662, 0.435854, 0.690678, 0.717715, 1.107956,
        1.461693, 1.572759]
      constant: [3018.7, 5817.46, 5839.56, 5208.69, 730.97, 1135.3, 980.23, 40.96, 137.48, -89.18, 183.52,
        918.85]
      noise: [0.261465, 0.262876, 0.171507, 0.164963, 0.154313, 0.1116, 0.07945, 0.065195, 0.089467, 0.151071,
        0.216269, 0.271313]
      initial: 5708.16
    correlation:
    - - [1.0, -0.24044, 0.42349, 0.49221]
      - [-0.24044, 1.0, -0.38752, -0.40626]
      - [0.42349, -0.38752, 1.0, 0.63497]
      - [0.49221, -0.40626, 0.63497, 1.0]
    - - [1.0, -0.15937, 0.49543, 0.46614]
      - [-0.15937, 1.0, -0.16094, -0.14888]
      - [0.49543, -0.16094, 1.0, 0.71329]
      - [0.46614, -0.14888, 0.71329, 1.0]
    - - [1.0, -0.15198, 0.42573, 0.5339]
      - [-0.15198, 1.0, -0.25215, -0.29396]
      - [0.42573, -0.25215, 1.0, 0.42078]
      - [0.5339, -0.29396, 0.42078, 1.0]
    - - [1.0, -0.1684, 0.36769, 0.50453]
      - [-0.1684, 1.0, -0.27828, -0.30493]
      - [0.36769, -0.27828, 1.0, 0.65577]
      - [0.50453, -0.30493, 0.65577, 1.0]
    - - [1.0, 0.45522, -0.10872, -0.12514]
      - [0.45522, 1.0, -0.17097, -0.37747]
      - [-0.10872, -0.17097, 1.0, 0.19914]
      - [-0.12514, -0.37747, 0.19914, 1.0]
    - - [1.0, 0.25592, 0.07325, -0.05291]
      - [0.25592, 1.0, -0.11094, -0.092]
      - [0.07325, -0.11094, 1.0, 0.34592]
      - [-0.05291, -0.092, 0.34592, 1.0]
    - - [1.0, 0.54157, 0.03207, -0.09709]
      - [0.54157, 1.0, -0.21488, -0.08017]
      - [0.03207, -0.21488, 1.0, 0.24483]
      - [-0.09709, -0.08017, 0.24483, 1.0]
    - - [1.0, 0.41848, 0.13493, 0.02763]
      - [0.41848, 1.0, -0.10945, -0.15748]
      - [0.13493, -0.10945, 1.0, 0.11869]
      - [0.02763, -0.15748, 0.11869, 1.0]
    - - [1.0, 0.21664, 0.32786, 0.12974]
      - [0.21664, 1.0, -0.14672, 0.08176]
      - [0.32786, -0.14672, 1.0, 0.30971]
      - [0.12974, 0.08176, 0.30971, 1.0]
    - - [1.0, 0.19639, 0.41407, 0.17768]
      - [0.19639, 1.0, -0.1163, -0.17883]
      - [0.41407, -0.1163, 1.0, 0.47351]
      - [0.17768, -0.17883, 0.47351, 1.0]
    - - [1.0, 0.32457, 0.30579, 0.12204]
      - [0.32457, 1.0, -0.39154, -0.40566]
      - [0.30579, -0.39154, 1.0, 0.64238]
      - [0.12204, -0.40566, 0.64238, 1.0]
    - - [1.0, -0.02334, 0.36044, 0.26897]
      - [-0.02334, 1.0, -0.38811, -0.47045]
      - [0.36044, -0.38811, 1.0, 0.70477]
      - [0.26897, -0.47045, 0.70477, 1.0]
