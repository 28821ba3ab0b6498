# The paper's network, changed so that it pays to save water up and release it in pulses.
format_version: 1

seed: 1
designs: [SB]               # the paper's method, to compare `refined` with
points: [1849]
hidden_nodes: [10, 15]
paths: 40
evaluation: {paths: 200}

problem:
  title: Pulsed releases in a reconstruction of the ten-reservoir network
  units: {volume: 10^5 m3}
  stages: 12
  seasons: 3                # the paper's three stages of inflow, repeated

  # Each delta is four times the paper's, and a unit off target costs 0.05 in place of 1.
  reservoirs:
    - {name: 1, downstream: 6, capacity: 433, initial_storage: 200, release_max: 80, spill: lost, final_value: 0,
       target: {storage: 200, below: 0.05, above: 0.05}, benefit: {weight: 0.15, delta: 20}}
    - {name: 2, downstream: 6, capacity: 420, initial_storage: 250, release_max: 80, spill: lost, final_value: 0,
       target: {storage: 250, below: 0.05, above: 0.05}, benefit: {weight: 0.12, delta: 20}}
    - {name: 3, downstream: 6, capacity: 460, initial_storage: 260, release_max: 80, spill: lost, final_value: 0,
       target: {storage: 260, below: 0.05, above: 0.05}, benefit: {weight: 0.11, delta: 20}}
    - {name: 4, downstream: 7, capacity: 440, initial_storage: 270, release_max: 80, spill: lost, final_value: 0,
       target: {storage: 270, below: 0.05, above: 0.05}, benefit: {weight: 0.13, delta: 20}}
    - {name: 5, downstream: 7, capacity: 423, initial_storage: 220, release_max: 80, spill: lost, final_value: 0,
       target: {storage: 220, below: 0.05, above: 0.05}, benefit: {weight: 0.15, delta: 20}}
    - {name: 6, downstream: 8, capacity: 860, initial_storage: 420, release_max: 190, spill: lost, final_value: 0,
       target: {storage: 420, below: 0.05, above: 0.05}, benefit: {weight: 0.09, delta: 40}}
    - {name: 7, downstream: 8, capacity: 820, initial_storage: 200, release_max: 160, spill: lost, final_value: 0,
       target: {storage: 200, below: 0.05, above: 0.05}, benefit: {weight: 0.13, delta: 32}}
    - {name: 8, downstream: 10, capacity: 972, initial_storage: 500, release_max: 300, spill: lost, final_value: 0,
       target: {storage: 500, below: 0.05, above: 0.05}, benefit: {weight: 0.21, delta: 100}}
    - {name: 9, downstream: 10, capacity: 495, initial_storage: 180, release_max: 70, spill: lost, final_value: 0,
       target: {storage: 180, below: 0.05, above: 0.05}, benefit: {weight: 0.23, delta: 20}}
    - {name: 10, capacity: 980, initial_storage: 340, release_max: 300, spill: lost, final_value: 0,
       target: {storage: 340, below: 0.05, above: 0.05}, benefit: {weight: 0.29, delta: 100}}

  inflows:
    autoregression:
      - sites: [1, 2, 3, 4, 5]
        coefficients:
          - [1.28, 0.11, 0.44]
          - [0, 0.47, 0.13]
        constant: [4.78, 15.60, 7.88]
        noise: [4.10, 2.93, 2.88]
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
