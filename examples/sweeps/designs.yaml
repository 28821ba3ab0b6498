# When does a space-filling design beat random points? Lay this over the paper's study:
#   make run OPTIONS="sweep --configfile examples/sweeps/designs.yaml"
# docs/explanation/results.md has the answer.
results: results/designs-sweep
designs: [SB, MC]
points: [128, 512, 2048]
hidden_nodes: [10]
refined: false
baselines: []
evaluation: {paths: 200, bound_paths: 4}
sweep:
  realizations: [10, 100]
  seed: [1, 2, 3, 4, 5]   # within a seed the designs meet the same noise, so they can be paired
