"""The largest study that is accepted. A slip past these would run for ever, or out of memory."""

FILE_BYTES = 4_000_000
NESTING = 20
VALUES = 400_000  # in the file, each use of an alias counted in full
RESERVOIRS = 500
JUNCTIONS = 1_000
DEMANDS = 1_000
STAGES = 1_200
LAGS = 60
RECORD_FILES = 200
COVARIANCES = 20_000_000  # seasons × sites²
POINTS = 1_000_000
HIDDEN_NODES = 500
REALIZATIONS = 10_000
PATHS = 1_000_000
TRAJECTORY_ROWS = 100_000_000  # paths × stages × nodes, for one policy
REPLICATES = 1_000
YEARS = 1_000
EFFORT = 100
NAME_LENGTH = 100
MAGNITUDE = 1e18
