# Written by generate.py: a random river tree with the costs of the paper's problem.
format_version: 1

seed: 1
designs: [SB]
points: [4096]
hidden_nodes: [10]
realizations: 10
storage_box: 100
paths: 100
baselines: [hold-target]
evaluation: {paths: 200, bound_paths: 4}

problem:
  title: A river tree of 100 reservoirs
  stages: 12
  seasons: 12
  reservoirs:
    - {name: 1, downstream: 18, capacity: 1051, initial_storage: 471, target: 471,
       release_max: 79, spill: lost, benefit: {weight: 0.086, delta: 2.5}}
    - {name: 2, downstream: 8, capacity: 815, initial_storage: 367, target: 367,
       release_max: 84, spill: lost, benefit: {weight: 0.060, delta: 2.4}}
    - {name: 3, downstream: 18, capacity: 601, initial_storage: 334, target: 334,
       release_max: 86, spill: lost, benefit: {weight: 0.070, delta: 1.9}}
    - {name: 4, downstream: 28, capacity: 992, initial_storage: 434, target: 434,
       release_max: 81, spill: lost, benefit: {weight: 0.111, delta: 2.4}}
    - {name: 5, downstream: 56, capacity: 525, initial_storage: 255, target: 255,
       release_max: 91, spill: lost, benefit: {weight: 0.073, delta: 2.6}}
    - {name: 6, downstream: 78, capacity: 439, initial_storage: 231, target: 231,
       release_max: 84, spill: lost, benefit: {weight: 0.091, delta: 2.4}}
    - {name: 7, downstream: 49, capacity: 756, initial_storage: 365, target: 365,
       release_max: 78, spill: lost, benefit: {weight: 0.063, delta: 2.4}}
    - {name: 8, downstream: 98, capacity: 444, initial_storage: 214, target: 214,
       release_max: 128, spill: lost, benefit: {weight: 0.101, delta: 4.1}}
    - {name: 9, downstream: 54, capacity: 798, initial_storage: 358, target: 358,
       release_max: 81, spill: lost, benefit: {weight: 0.083, delta: 2.1}}
    - {name: 10, downstream: 55, capacity: 556, initial_storage: 279, target: 279,
       release_max: 84, spill: lost, benefit: {weight: 0.052, delta: 1.9}}
    - {name: 11, downstream: 74, capacity: 901, initial_storage: 402, target: 402,
       release_max: 79, spill: lost, benefit: {weight: 0.070, delta: 2.5}}
    - {name: 12, downstream: 59, capacity: 892, initial_storage: 421, target: 421,
       release_max: 84, spill: lost, benefit: {weight: 0.043, delta: 2.7}}
    - {name: 13, downstream: 49, capacity: 601, initial_storage: 305, target: 305,
       release_max: 86, spill: lost, benefit: {weight: 0.066, delta: 2.5}}
    - {name: 14, downstream: 55, capacity: 484, initial_storage: 257, target: 257,
       release_max: 81, spill: lost, benefit: {weight: 0.040, delta: 2.0}}
    - {name: 15, downstream: 53, capacity: 1040, initial_storage: 493, target: 493,
       release_max: 91, spill: lost, benefit: {weight: 0.112, delta: 3.0}}
    - {name: 16, downstream: 97, capacity: 476, initial_storage: 257, target: 257,
       release_max: 84, spill: lost, benefit: {weight: 0.084, delta: 2.4}}
    - {name: 17, downstream: 56, capacity: 423, initial_storage: 218, target: 218,
       release_max: 78, spill: lost, benefit: {weight: 0.090, delta: 2.3}}
    - {name: 18, downstream: 91, capacity: 933, initial_storage: 498, target: 498,
       release_max: 180, spill: lost, benefit: {weight: 0.117, delta: 6.3}}
    - {name: 19, downstream: 90, capacity: 863, initial_storage: 425, target: 425,
       release_max: 81, spill: lost, benefit: {weight: 0.079, delta: 2.5}}
    - {name: 20, downstream: 92, capacity: 602, initial_storage: 347, target: 347,
       release_max: 84, spill: lost, benefit: {weight: 0.083, delta: 2.8}}
    - {name: 21, downstream: 28, capacity: 526, initial_storage: 239, target: 239,
       release_max: 79, spill: lost, benefit: {weight: 0.097, delta: 2.6}}
    - {name: 22, downstream: 79, capacity: 948, initial_storage: 433, target: 433,
       release_max: 84, spill: lost, benefit: {weight: 0.047, delta: 2.3}}
    - {name: 23, downstream: 43, capacity: 678, initial_storage: 321, target: 321,
       release_max: 86, spill: lost, benefit: {weight: 0.090, delta: 2.6}}
    - {name: 24, downstream: 80, capacity: 829, initial_storage: 393, target: 393,
       release_max: 81, spill: lost, benefit: {weight: 0.066, delta: 1.8}}
    - {name: 25, downstream: 55, capacity: 820, initial_storage: 409, target: 409,
       release_max: 91, spill: lost, benefit: {weight: 0.068, delta: 2.5}}
    - {name: 26, downstream: 32, capacity: 359, initial_storage: 202, target: 202,
       release_max: 84, spill: lost, benefit: {weight: 0.070, delta: 2.8}}
    - {name: 27, downstream: 75, capacity: 590, initial_storage: 263, target: 263,
       release_max: 78, spill: lost, benefit: {weight: 0.062, delta: 2.2}}
    - {name: 28, downstream: 58, capacity: 553, initial_storage: 264, target: 264,
       release_max: 175, spill: lost, benefit: {weight: 0.103, delta: 6.2}}
    - {name: 29, downstream: 33, capacity: 788, initial_storage: 421, target: 421,
       release_max: 81, spill: lost, benefit: {weight: 0.050, delta: 2.5}}
    - {name: 30, downstream: 78, capacity: 538, initial_storage: 274, target: 274,
       release_max: 84, spill: lost, benefit: {weight: 0.076, delta: 2.1}}
    - {name: 31, downstream: 99, capacity: 434, initial_storage: 225, target: 225,
       release_max: 79, spill: lost, benefit: {weight: 0.068, delta: 1.9}}
    - {name: 32, downstream: 67, capacity: 950, initial_storage: 432, target: 432,
       release_max: 137, spill: lost, benefit: {weight: 0.117, delta: 5.0}}
    - {name: 33, downstream: 94, capacity: 667, initial_storage: 341, target: 341,
       release_max: 137, spill: lost, benefit: {weight: 0.071, delta: 4.2}}
    - {name: 34, downstream: 62, capacity: 510, initial_storage: 297, target: 297,
       release_max: 81, spill: lost, benefit: {weight: 0.083, delta: 2.2}}
    - {name: 35, downstream: 44, capacity: 502, initial_storage: 237, target: 237,
       release_max: 91, spill: lost, benefit: {weight: 0.083, delta: 2.1}}
    - {name: 36, downstream: 98, capacity: 663, initial_storage: 313, target: 313,
       release_max: 84, spill: lost, benefit: {weight: 0.082, delta: 2.6}}
    - {name: 37, downstream: 95, capacity: 373, initial_storage: 214, target: 214,
       release_max: 78, spill: lost, benefit: {weight: 0.120, delta: 2.5}}
    - {name: 38, downstream: 69, capacity: 455, initial_storage: 265, target: 265,
       release_max: 75, spill: lost, benefit: {weight: 0.051, delta: 1.5}}
    - {name: 39, downstream: 97, capacity: 868, initial_storage: 442, target: 442,
       release_max: 81, spill: lost, benefit: {weight: 0.112, delta: 2.5}}
    - {name: 40, downstream: 61, capacity: 458, initial_storage: 227, target: 227,
       release_max: 84, spill: lost, benefit: {weight: 0.052, delta: 2.6}}
    - {name: 41, downstream: 66, capacity: 422, initial_storage: 203, target: 203,
       release_max: 79, spill: lost, benefit: {weight: 0.052, delta: 1.7}}
    - {name: 42, downstream: 97, capacity: 587, initial_storage: 306, target: 306,
       release_max: 84, spill: lost, benefit: {weight: 0.107, delta: 2.3}}
    - {name: 43, downstream: 93, capacity: 644, initial_storage: 289, target: 289,
       release_max: 142, spill: lost, benefit: {weight: 0.047, delta: 4.8}}
    - {name: 44, downstream: 58, capacity: 514, initial_storage: 242, target: 242,
       release_max: 142, spill: lost, benefit: {weight: 0.056, delta: 4.7}}
    - {name: 45, downstream: 79, capacity: 788, initial_storage: 457, target: 457,
       release_max: 91, spill: lost, benefit: {weight: 0.118, delta: 2.1}}
    - {name: 46, downstream: 62, capacity: 663, initial_storage: 297, target: 297,
       release_max: 84, spill: lost, benefit: {weight: 0.079, delta: 2.7}}
    - {name: 47, downstream: 68, capacity: 555, initial_storage: 251, target: 251,
       release_max: 78, spill: lost, benefit: {weight: 0.050, delta: 1.8}}
    - {name: 48, downstream: 62, capacity: 819, initial_storage: 394, target: 394,
       release_max: 75, spill: lost, benefit: {weight: 0.057, delta: 2.1}}
    - {name: 49, downstream: 84, capacity: 528, initial_storage: 290, target: 290,
       release_max: 185, spill: lost, benefit: {weight: 0.098, delta: 5.7}}
    - {name: 50, downstream: 59, capacity: 354, initial_storage: 208, target: 208,
       release_max: 84, spill: lost, benefit: {weight: 0.047, delta: 2.4}}
    - {name: 51, downstream: 73, capacity: 618, initial_storage: 329, target: 329,
       release_max: 79, spill: lost, benefit: {weight: 0.101, delta: 1.9}}
    - {name: 52, downstream: 59, capacity: 956, initial_storage: 487, target: 487,
       release_max: 84, spill: lost, benefit: {weight: 0.062, delta: 1.8}}
    - {name: 53, downstream: 87, capacity: 427, initial_storage: 230, target: 230,
       release_max: 147, spill: lost, benefit: {weight: 0.044, delta: 5.2}}
    - {name: 54, downstream: 87, capacity: 807, initial_storage: 470, target: 470,
       release_max: 132, spill: lost, benefit: {weight: 0.053, delta: 5.2}}
    - {name: 55, downstream: 62, capacity: 851, initial_storage: 490, target: 490,
       release_max: 257, spill: lost, benefit: {weight: 0.055, delta: 11.3}}
    - {name: 56, downstream: 91, capacity: 378, initial_storage: 219, target: 219,
       release_max: 193, spill: lost, benefit: {weight: 0.097, delta: 7.0}}
    - {name: 57, downstream: 96, capacity: 502, initial_storage: 249, target: 249,
       release_max: 78, spill: lost, benefit: {weight: 0.052, delta: 1.9}}
    - {name: 58, downstream: 60, capacity: 450, initial_storage: 208, target: 208,
       release_max: 332, spill: lost, benefit: {weight: 0.120, delta: 12.2}}
    - {name: 59, downstream: 73, capacity: 510, initial_storage: 222, target: 222,
       release_max: 242, spill: lost, benefit: {weight: 0.108, delta: 10.0}}
    - {name: 60, downstream: 94, capacity: 572, initial_storage: 255, target: 255,
       release_max: 386, spill: lost, benefit: {weight: 0.054, delta: 17.8}}
    - {name: 61, downstream: 68, capacity: 820, initial_storage: 391, target: 391,
       release_max: 133, spill: lost, benefit: {weight: 0.104, delta: 3.9}}
    - {name: 62, downstream: 71, capacity: 389, initial_storage: 219, target: 219,
       release_max: 460, spill: lost, benefit: {weight: 0.047, delta: 18.8}}
    - {name: 63, downstream: 98, capacity: 690, initial_storage: 350, target: 350,
       release_max: 86, spill: lost, benefit: {weight: 0.054, delta: 2.9}}
    - {name: 64, downstream: 95, capacity: 487, initial_storage: 217, target: 217,
       release_max: 81, spill: lost, benefit: {weight: 0.117, delta: 1.8}}
    - {name: 65, downstream: 96, capacity: 1008, initial_storage: 484, target: 484,
       release_max: 91, spill: lost, benefit: {weight: 0.061, delta: 2.9}}
    - {name: 66, downstream: 89, capacity: 576, initial_storage: 329, target: 329,
       release_max: 133, spill: lost, benefit: {weight: 0.047, delta: 4.7}}
    - {name: 67, downstream: 94, capacity: 811, initial_storage: 407, target: 407,
       release_max: 185, spill: lost, benefit: {weight: 0.090, delta: 7.1}}
    - {name: 68, downstream: 100, capacity: 842, initial_storage: 455, target: 455,
       release_max: 225, spill: lost, benefit: {weight: 0.059, delta: 7.1}}
    - {name: 69, downstream: 80, capacity: 569, initial_storage: 272, target: 272,
       release_max: 126, spill: lost, benefit: {weight: 0.073, delta: 4.8}}
    - {name: 70, downstream: 95, capacity: 621, initial_storage: 276, target: 276,
       release_max: 84, spill: lost, benefit: {weight: 0.077, delta: 2.5}}
    - {name: 71, downstream: 98, capacity: 496, initial_storage: 229, target: 229,
       release_max: 510, spill: lost, benefit: {weight: 0.041, delta: 17.1}}
    - {name: 72, downstream: 79, capacity: 628, initial_storage: 279, target: 279,
       release_max: 84, spill: lost, benefit: {weight: 0.063, delta: 2.7}}
    - {name: 73, downstream: 93, capacity: 654, initial_storage: 326, target: 326,
       release_max: 347, spill: lost, benefit: {weight: 0.064, delta: 13.9}}
    - {name: 74, downstream: 76, capacity: 457, initial_storage: 249, target: 249,
       release_max: 130, spill: lost, benefit: {weight: 0.072, delta: 4.8}}
    - {name: 75, downstream: 92, capacity: 552, initial_storage: 292, target: 292,
       release_max: 139, spill: lost, benefit: {weight: 0.106, delta: 4.3}}
    - {name: 76, downstream: 93, capacity: 495, initial_storage: 231, target: 231,
       release_max: 184, spill: lost, benefit: {weight: 0.077, delta: 7.4}}
    - {name: 77, downstream: 93, capacity: 658, initial_storage: 296, target: 296,
       release_max: 78, spill: lost, benefit: {weight: 0.092, delta: 1.6}}
    - {name: 78, downstream: 91, capacity: 768, initial_storage: 425, target: 425,
       release_max: 182, spill: lost, benefit: {weight: 0.079, delta: 5.2}}
    - {name: 79, downstream: 95, capacity: 964, initial_storage: 483, target: 483,
       release_max: 249, spill: lost, benefit: {weight: 0.064, delta: 7.8}}
    - {name: 80, downstream: 98, capacity: 776, initial_storage: 346, target: 346,
       release_max: 231, spill: lost, benefit: {weight: 0.119, delta: 7.7}}
    - {name: 81, downstream: 97, capacity: 415, initial_storage: 234, target: 234,
       release_max: 79, spill: lost, benefit: {weight: 0.051, delta: 2.3}}
    - {name: 82, downstream: 87, capacity: 847, initial_storage: 465, target: 465,
       release_max: 84, spill: lost, benefit: {weight: 0.102, delta: 2.2}}
    - {name: 83, downstream: 86, capacity: 990, initial_storage: 442, target: 442,
       release_max: 86, spill: lost, benefit: {weight: 0.068, delta: 2.5}}
    - {name: 84, downstream: 99, capacity: 447, initial_storage: 231, target: 231,
       release_max: 236, spill: lost, benefit: {weight: 0.080, delta: 7.0}}
    - {name: 85, downstream: 94, capacity: 620, initial_storage: 284, target: 284,
       release_max: 91, spill: lost, benefit: {weight: 0.102, delta: 2.7}}
    - {name: 86, downstream: 94, capacity: 958, initial_storage: 468, target: 468,
       release_max: 140, spill: lost, benefit: {weight: 0.060, delta: 5.4}}
    - {name: 87, downstream: 89, capacity: 578, initial_storage: 281, target: 281,
       release_max: 351, spill: lost, benefit: {weight: 0.057, delta: 14.1}}
    - {name: 88, downstream: 93, capacity: 748, initial_storage: 381, target: 381,
       release_max: 75, spill: lost, benefit: {weight: 0.102, delta: 2.0}}
    - {name: 89, downstream: 92, capacity: 388, initial_storage: 228, target: 228,
       release_max: 505, spill: lost, benefit: {weight: 0.106, delta: 20.3}}
    - {name: 90, downstream: 92, capacity: 505, initial_storage: 296, target: 296,
       release_max: 135, spill: lost, benefit: {weight: 0.097, delta: 4.9}}
    - {name: 91, downstream: 95, capacity: 633, initial_storage: 294, target: 294,
       release_max: 544, spill: lost, benefit: {weight: 0.112, delta: 19.7}}
    - {name: 92, downstream: 99, capacity: 960, initial_storage: 484, target: 484,
       release_max: 826, spill: lost, benefit: {weight: 0.041, delta: 27.0}}
    - {name: 93, downstream: 94, capacity: 729, initial_storage: 367, target: 367,
       release_max: 762, spill: lost, benefit: {weight: 0.063, delta: 30.2}}
    - {name: 94, downstream: 97, capacity: 824, initial_storage: 442, target: 442,
       release_max: 1602, spill: lost, benefit: {weight: 0.052, delta: 54.0}}
    - {name: 95, downstream: 99, capacity: 637, initial_storage: 293, target: 293,
       release_max: 977, spill: lost, benefit: {weight: 0.119, delta: 48.4}}
    - {name: 96, downstream: 100, capacity: 413, initial_storage: 225, target: 225,
       release_max: 193, spill: lost, benefit: {weight: 0.047, delta: 6.5}}
    - {name: 97, downstream: 98, capacity: 843, initial_storage: 376, target: 376,
       release_max: 1857, spill: lost, benefit: {weight: 0.057, delta: 66.4}}
    - {name: 98, downstream: 100, capacity: 512, initial_storage: 275, target: 275,
       release_max: 2790, spill: lost, benefit: {weight: 0.119, delta: 130.8}}
    - {name: 99, downstream: 100, capacity: 567, initial_storage: 283, target: 283,
       release_max: 2079, spill: lost, benefit: {weight: 0.051, delta: 108.2}}
    - {name: 100, capacity: 407, initial_storage: 217, target: 217,
       release_max: 5251, spill: lost, benefit: {weight: 0.113, delta: 174.7}}
  inflows:
    autoregression:
      - sites: [1, 11, 21, 31, 41, 51, 61, 71, 81, 91]
        coefficients:
          - [0.12, 0.24, 0.22, 0.19, 0.38, 0.22, 0.25, 0.23, 0.23, 0.13, 0.13, 0.39]
          - [0.16, 0.11, 0.16, 0.12, 0.11, 0.07, 0.05, 0.06, 0.19, 0.12, 0.03, 0.05]
        constant: [17.3, 15.4, 15.3, 18.6, 15.6, 22.5, 23.4, 23.5, 19.0, 22.8, 23.8, 14.1]
        noise: [1.41, 1.53, 1.4, 1.93, 2.04, 1.75, 1.99, 2.0, 2.45, 2.16, 2.04, 1.83]
        initial: [26.7, 28.9]
      - sites: [2, 12, 22, 32, 42, 52, 62, 72, 82, 92]
        coefficients:
          - [0.29, 0.35, 0.38, 0.22, 0.25, 0.21, 0.3, 0.35, 0.15, 0.19, 0.26, 0.24]
          - [0.05, 0.0, 0.01, 0.11, 0.16, 0.11, 0.1, 0.05, 0.07, 0.13, 0.06, 0.06]
        constant: [23.7, 21.9, 18.7, 18.8, 15.0, 17.6, 16.2, 17.3, 23.9, 23.1, 24.0, 25.2]
        noise: [2.24, 2.24, 2.55, 2.29, 1.51, 1.87, 1.49, 2.12, 2.4, 1.79, 1.76, 2.47]
        initial: [35.7, 34.5]
      - sites: [3, 13, 23, 33, 43, 53, 63, 73, 83, 93]
        coefficients:
          - [0.16, 0.24, 0.15, 0.38, 0.22, 0.15, 0.18, 0.19, 0.18, 0.12, 0.36, 0.26]
          - [0.03, 0.08, 0.19, 0.16, 0.04, 0.12, 0.17, 0.07, 0.03, 0.03, 0.1, 0.1]
        constant: [22.3, 19.0, 20.1, 16.2, 26.3, 27.6, 24.9, 27.3, 27.4, 27.9, 15.3, 17.4]
        noise: [1.86, 2.1, 2.33, 1.61, 2.3, 2.2, 2.73, 2.49, 1.87, 2.31, 1.95, 2.08]
        initial: [28.6, 30.6]
      - sites: [4, 14, 24, 34, 44, 54, 64, 74, 84, 94]
        coefficients:
          - [0.16, 0.14, 0.37, 0.2, 0.12, 0.36, 0.26, 0.1, 0.2, 0.27, 0.33, 0.14]
          - [0.19, 0.18, 0.12, 0.07, 0.01, 0.13, 0.05, 0.19, 0.08, 0.01, 0.19, 0.09]
        constant: [19.0, 21.6, 17.9, 25.1, 29.6, 16.7, 20.8, 19.5, 18.8, 18.0, 11.7, 20.3]
        noise: [1.99, 2.18, 2.3, 2.24, 1.9, 2.56, 2.02, 1.55, 1.63, 1.35, 1.38, 1.81]
        initial: [26.2, 25.3]
      - sites: [5, 15, 25, 35, 45, 55, 65, 75, 85, 95]
        coefficients:
          - [0.28, 0.15, 0.18, 0.15, 0.16, 0.36, 0.26, 0.25, 0.11, 0.24, 0.38, 0.36]
          - [0.16, 0.03, 0.18, 0.01, 0.17, 0.14, 0.11, 0.09, 0.11, 0.04, 0.09, 0.13]
        constant: [18.6, 26.1, 18.7, 25.1, 20.9, 17.5, 23.5, 26.3, 32.0, 29.8, 21.1, 18.4]
        noise: [2.15, 1.93, 2.08, 1.99, 2.37, 2.13, 1.98, 2.21, 2.77, 2.46, 2.94, 2.56]
        initial: [38.2, 40.1]
      - sites: [6, 16, 26, 36, 46, 56, 66, 76, 86, 96]
        coefficients:
          - [0.38, 0.24, 0.26, 0.25, 0.2, 0.11, 0.13, 0.29, 0.17, 0.38, 0.24, 0.26]
          - [0.13, 0.03, 0.04, 0.02, 0.19, 0.09, 0.15, 0.07, 0.0, 0.06, 0.06, 0.1]
        constant: [17.0, 23.9, 20.9, 20.5, 15.2, 20.8, 19.7, 19.1, 26.4, 19.8, 25.6, 23.3]
        noise: [2.75, 2.15, 2.08, 1.95, 1.8, 1.63, 1.82, 1.65, 1.76, 1.93, 1.85, 2.16]
        initial: [35.8, 35.3]
      - sites: [7, 17, 27, 37, 47, 57, 67, 77, 87, 97]
        coefficients:
          - [0.17, 0.18, 0.34, 0.24, 0.38, 0.32, 0.2, 0.11, 0.31, 0.2, 0.3, 0.37]
          - [0.13, 0.04, 0.12, 0.18, 0.12, 0.09, 0.03, 0.15, 0.14, 0.13, 0.02, 0.05]
        constant: [21.3, 22.3, 13.4, 13.4, 10.9, 13.9, 19.4, 20.1, 16.9, 21.5, 22.1, 18.7]
        noise: [2.29, 1.78, 1.86, 1.26, 1.9, 1.21, 1.95, 1.96, 1.94, 2.31, 2.29, 1.72]
        initial: [31.8, 31.7]
      - sites: [8, 18, 28, 38, 48, 58, 68, 78, 88, 98]
        coefficients:
          - [0.37, 0.38, 0.32, 0.3, 0.3, 0.24, 0.17, 0.32, 0.25, 0.14, 0.18, 0.35]
          - [0.1, 0.0, 0.02, 0.11, 0.18, 0.06, 0.06, 0.0, 0.19, 0.14, 0.04, 0.1]
        constant: [13.2, 14.4, 14.8, 12.5, 11.6, 16.8, 19.9, 19.0, 17.4, 22.0, 23.1, 15.2]
        noise: [1.59, 1.78, 1.2, 1.68, 1.12, 1.64, 1.48, 1.5, 1.92, 2.19, 1.58, 1.77]
        initial: [28.6, 29.7]
      - sites: [9, 19, 29, 39, 49, 59, 69, 79, 89, 99]
        coefficients:
          - [0.27, 0.17, 0.37, 0.27, 0.26, 0.31, 0.38, 0.21, 0.13, 0.17, 0.14, 0.26]
          - [0.06, 0.09, 0.05, 0.04, 0.11, 0.18, 0.06, 0.17, 0.1, 0.13, 0.01, 0.14]
        constant: [16.6, 19.4, 16.6, 21.3, 21.1, 18.2, 19.4, 20.5, 24.2, 19.7, 23.0, 14.7]
        noise: [1.83, 1.5, 1.82, 2.0, 2.5, 2.62, 1.95, 2.67, 1.77, 2.12, 1.51, 1.48]
        initial: [25.7, 27.3]
      - sites: [10, 20, 30, 40, 50, 60, 70, 80, 90, 100]
        coefficients:
          - [0.17, 0.11, 0.32, 0.32, 0.1, 0.13, 0.24, 0.11, 0.28, 0.13, 0.26, 0.18]
          - [0.12, 0.17, 0.01, 0.17, 0.18, 0.15, 0.02, 0.1, 0.16, 0.06, 0.06, 0.13]
        constant: [26.1, 25.9, 22.6, 15.2, 20.2, 18.9, 19.3, 21.2, 16.2, 24.7, 22.9, 25.0]
        noise: [2.71, 2.44, 2.25, 2.05, 1.99, 2.21, 1.65, 1.58, 1.53, 2.19, 1.87, 1.74]
        initial: [34.6, 32.6]
