# One reservoir that fills in winter and supplies a valley through a dry summer. The figures are
# invented. docs/tutorials/one-reservoir.md walks through this study, and docs/reference/configuration.md explains every key.
format_version: 1

present_rule: standard      # today's rule: deliver the whole demand for as long as there is water
baselines: [hedging]        # also compare with a simple rule that holds water back
paths: 50                   # simulated sequences whose trajectories are kept

problem:
  title: One reservoir and one demand
  units: {volume: hm3, flow: m3/s, money: k$}
  start_month: October      # stages are months, and lists of twelve start here
  repeating: true           # the year repeats for ever
  discount_rate: 5%         # a year
  decide: before            # the month's delivery is fixed before its inflow is known

  reservoirs:
    - name: Lake
      capacity: 130
      dead_storage: 10
      initial_storage: 50

  demands:
    - name: Valley
      at: Lake
      #        Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep
      amount: [  4,  3,  3,  3,  3,  4,  5,  7, 10, 11, 10,  7]
      # The cost of one more hm³ of shortage rises from 20, when the demand is almost met, to 500,
      # when nothing is delivered. Several small shortages thus cost less than one large one.
      penalty: 20
      max_penalty: 500

  inflows:
    lognormal: true         # skewed, and never negative
    autoregression:
      - sites: [Lake]
        #      Oct  Nov  Dec  Jan  Feb  Mar  Apr  May  Jun  Jul  Aug  Sep
        mean: [3.0, 6.0,  10,  13,  14,  12, 9.0, 6.0, 3.0, 1.5, 1.0, 1.5]
        std:  [2.1, 4.2, 7.0, 9.0, 9.5, 8.0, 5.5, 3.5, 1.5, 0.7, 0.5, 0.9]
