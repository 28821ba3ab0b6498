# Lay this over config.yaml for the published case: 20 weeks, with the inflows of 2008 known.
problem:
  stages: 20
  inflows:
    {series: {table: inflows-2008.csv}, record: null, units: null, resample: null, year_start: null}
sddp: {tolerance: 1.0e-7}
