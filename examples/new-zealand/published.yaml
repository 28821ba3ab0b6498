# Lay this over config.yaml for the published case: 20 weeks, with the inflows of 2008 known.
problem:
  stages: 20
  inflows: {record: null, resample: null, units: null, series: {table: inflows-2008.csv}}
sddp: {tolerance: 1.0e-7}
