# The four-reservoir problem of Chow and Cortes-Rivera. The greatest benefit is 308.29.
format_version: 1

paths: 1                    # the inflows are fixed, so every path is the same
evaluation: {paths: 4, bound_paths: 2}

problem:
  title: The four-reservoir problem of Chow and Cortes-Rivera
  stages: 12
  decide: after             # a stage's inflow can be released in the same stage

  # The problem's firm requirements are penalties here. A unit of water earns at most 9.5 on its
  # way down the river, so at 20 a unit it never pays to break one.
  reservoirs:
    - name: R1
      downstream: R4
      capacity: [12, 12, 10, 9, 8, 8, 9, 10, 10, 12, 12, 12]
      dead_storage: 1
      initial_storage: 6
      final_target: {storage: 6, below: 20, above: 20}
      release_min: {flow: 0.005, penalty: 20}
      release_max: 4
      spill: lost
      spill_penalty: 20
      price: [1.1, 1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4]
    - name: R2
      downstream: R3
      capacity: [15, 15, 15, 12, 12, 12, 15, 17, 18, 18, 18, 18]
      dead_storage: 1
      initial_storage: 6
      final_target: {storage: 6, below: 20, above: 20}
      release_min: {flow: 0.005, penalty: 20}
      release_max: 4.5
      spill: lost
      spill_penalty: 20
      price: [1.4, 1.1, 1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8]
    - name: R3
      downstream: R4
      capacity: 8
      dead_storage: 1
      initial_storage: 6
      final_target: {storage: 6, below: 20, above: 20}
      release_min: {flow: 0.005, penalty: 20}
      release_max: 4.5
      spill: lost
      spill_penalty: 20
      price: [1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4, 1.1]
    - name: R4
      capacity: 15
      dead_storage: 1
      initial_storage: 8
      final_target: {storage: 8, below: 20, above: 20}
      release_min: {flow: 0.005, penalty: 20}
      release_max: 8
      spill: lost
      spill_penalty: 20
      price: [2.6, 2.9, 3.6, 4.4, 4.2, 4.0, 3.8, 4.1, 3.6, 3.1, 2.7, 2.5]   # power and irrigation

  inflows:
    series:
      R1: [0.5, 1, 2, 3, 3.5, 2.5, 2, 1.25, 1.25, 0.75, 1.75, 1]
      R2: [0.4, 0.7, 2, 2, 4, 3.5, 3, 2.5, 1.3, 1.2, 1, 0.7]
