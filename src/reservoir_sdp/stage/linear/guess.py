"""Which cuts a solve will need, from where earlier solves ended.

HiGHS takes far longer to start than to pivot. So it pays to hand it the right cuts beforehand,
rather than start it again for each that it violates. A wrong guess costs only that time.
"""

import numpy as np

from reservoir_sdp.arrays import Floats

MOVES = 200  # the latest, which are enough
_RIDGE = 1e-3


class Guess:
    """A regression of what is passed on, on what is given. `moves` has both, side by side."""

    def __init__(self, moves: Floats, given: int) -> None:
        moves = moves[-MOVES:] if len(moves) else np.zeros((1, moves.shape[1]))
        self._given, self._passed = np.split(centre := moves.mean(axis=0), [given])
        self._range = moves[:, given:].min(axis=0), moves[:, given:].max(axis=0)
        products = (apart := moves - centre)[:, :given].T @ apart
        ridge = np.diag(_RIDGE * products.diagonal() + 1e-20 * self._given**2 + 1e-200)
        self._slopes = np.linalg.solve(products[:, :given] + ridge, products[:, given:])

    def passed(self, given: Floats) -> Floats:
        return ((given - self._given) @ self._slopes + self._passed).clip(*self._range)
