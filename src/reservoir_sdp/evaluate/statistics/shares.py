"""How sure a counted share is."""

import math


def share_interval(share: float, count: float) -> tuple[float, float]:
    """Wilson's 95% interval, from `count` independent trials. It holds near 0 and 1 as well."""
    weight = 1.96**2 / count
    centre = (share + weight / 2) / (1 + weight)
    reach = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return max(centre - reach, 0.0), min(centre + reach, 1.0)
