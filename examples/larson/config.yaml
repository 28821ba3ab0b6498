# Larson's four-reservoir problem. The greatest benefit is 401.3.
format_version: 1

paths: 1                    # the inflows are fixed, so every path is the same
evaluation: {paths: 4, bound_paths: 2}

problem:
  title: Larson's four-reservoir problem
  stages: 12
  decide: after             # a stage's inflow can be released in the same stage

  # The problem's firm requirements are penalties here. A unit of water earns at most 9.5 on its
  # way down the river, so at 20 a unit it never pays to break one.
  reservoirs:
    - name: R1
      downstream: R4
      capacity: 10
      initial_storage: 5
      final_target: {storage: 5, below: 20, above: 20}
      release_max: 3
      spill: lost
      spill_penalty: 20
      price: [1.1, 1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4]
    - name: R2
      downstream: R3
      capacity: 10
      initial_storage: 5
      final_target: {storage: 5, below: 20, above: 20}
      release_max: 4
      spill: lost
      spill_penalty: 20
      price: [1.4, 1.1, 1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8]
    - name: R3
      downstream: R4
      capacity: 10
      initial_storage: 5
      final_target: {storage: 5, below: 20, above: 20}
      release_max: 4
      spill: lost
      spill_penalty: 20
      price: [1.0, 1.0, 1.2, 1.8, 2.5, 2.2, 2.0, 1.8, 2.2, 1.8, 1.4, 1.1]
    - name: R4
      capacity: 15
      initial_storage: 5
      final_target: {storage: 7, below: 20, above: 20}
      release_max: 7
      spill: lost
      spill_penalty: 20
      price: [2.6, 2.9, 3.6, 4.4, 4.2, 4.0, 3.8, 4.1, 3.6, 3.1, 2.7, 2.5]   # power and irrigation

  inflows:
    series:
      R1: 2
      R2: 3
