"""The keys that say how a record is read, be it of inflows or of prices."""

from reservoir_sdp.config.problem_schema import Reading
from reservoir_sdp.records.options import ReadOptions

READING = tuple(Reading.model_fields)


def read_options(given: Reading) -> ReadOptions:
    return ReadOptions(**{key: getattr(given, key) for key in READING if getattr(given, key)})
