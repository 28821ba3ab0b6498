"""The inflow process: a periodic autoregression, correlated across sites."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from reservoir_sdp.arrays import Bools, Floats
from reservoir_sdp.inflows.multiplier import Multiplier, bent
from reservoir_sdp.inflows.slow_state import SlowState
from reservoir_sdp.seeds import stream

_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(24)
_SCORES = np.linspace(-8, 8, 321)
_DENSITY = np.exp(-(_SCORES**2) / 2)


@dataclass(frozen=True, eq=False)
class InflowProcess:
    """In season s, with ξ standard normal and one entry a site,

        y_t = Σ_l coefficients[s, l] y_{t-1-l} + constant[s] + factor[s] @ ξ_t.

    The inflow q is y itself, or `shift[s] + scale[s] sinh(y)` where `scale` is given. That
    transform acts as a logarithm on large flows, yet is defined for every flow, negative ones
    too. Sites marked `nonnegative` are then cut off at zero. Stage t lies in season
    (t - 1) mod `period`. A fixed series has order 0 and a zero `factor`.

    If `multiplicative`, the noise scales the rest: q_t = (Σ … + constant) exp(factor @ ξ_t).
    A fitted one has a `multiplier` in place of the exponential. A `slow` state adds to the sum.

    `lags` are always inflows, not y. The slow state comes last among them.
    """

    sites: tuple[str, ...]
    coefficients: Floats  # [period, order, sites]
    constant: Floats  # [period, sites]
    factor: Floats  # [period, sites, sites]
    initial_lags: Floats  # [order * sites + slow entries]
    nonnegative: Bools  # [sites]
    shift: Floats | None = None  # [period, sites]
    scale: Floats | None = None  # [period, sites]
    multiplicative: bool = False
    multiplier: Multiplier | None = None
    slow: SlowState | None = None

    @property
    def period(self) -> int:
        return self.constant.shape[0]

    @property
    def order(self) -> int:
        return self.coefficients.shape[1]

    @property
    def is_random(self) -> bool:
        return bool(self.factor.any())

    @property
    def is_linear(self) -> bool:
        """Whether inflows are affine in the noise, and hence normal."""
        return self.scale is None and not (self.nonnegative.any() or self.multiplicative)

    @property
    def is_affine(self) -> bool:
        """Whether, for each value of the noise, inflows are affine in the lags."""
        is_independent = not (self.coefficients.any() or self.slow)
        return is_independent or (self.scale is None and not self.nonnegative.any())

    @property
    def is_positive(self) -> bool:
        """Whether no inflow can be negative, even without a cut at zero."""
        parts = [self.coefficients, self.constant, self.initial_lags]
        parts += [self.multiplier.floor] if self.multiplier else []
        return self.multiplicative and all((part >= 0).all() for part in parts)

    def inflow(self, stage: int, lags: Floats, noise: Floats) -> Floats:
        """The stage's inflows, [..., sites]. The leading axes of `lags` and `noise` broadcast."""
        season = (stage - 1) % self.period
        # einsum, unlike BLAS, gives a row the same bits in a batch of any size.
        shock = np.einsum("ij,...j->...i", self.factor[season], noise)
        if self.multiplicative:
            certain, scaled = self.certain_and_scaled(stage, lags)
            flows = certain + scaled * self._multiplied(season, shock)
        else:
            flows = self._centre(stage, lags) + shock
        if self.scale is not None and self.shift is not None:
            flows = self.shift[season] + self.scale[season] * np.sinh(flows)
        return np.where(self.nonnegative, np.maximum(flows, 0.0), flows)

    def certain_and_scaled(self, stage: int, lags: Floats) -> tuple[Floats, Floats]:
        """A multiplicative inflow is the first, plus the second times its random factor."""
        season, centre = (stage - 1) % self.period, self._centre(stage, lags)
        if not self.multiplier:
            return np.zeros(1), centre
        floor, carried, *_ = self.multiplier
        return floor[season] + carried[season] * (centre - self.constant[season]), centre

    def _centre(self, stage: int, lags: Floats) -> Floats:
        season, count = (stage - 1) % self.period, len(self.sites)
        centre = np.broadcast_to(self.constant[season], (*lags.shape[:-1], count))
        for lag in range(self.order):
            earlier = self._to_normal(stage - 1 - lag, lags[..., lag * count : (lag + 1) * count])
            centre = centre + self.coefficients[season, lag] * earlier
        if self.slow:
            means = self.slow.warped(lags[..., self.order * count :])
            centre = centre + self.slow.coefficients[season] * means
        return centre

    def _multiplied(self, season: int | slice, shock: Floats) -> Floats:
        if not self.multiplier:
            return np.exp(shock)
        return self.multiplier.base[season] + bent(self.multiplier.bend[season], shock)

    @cached_property
    def mean_factor(self) -> Floats:
        if not self.multiplier:
            return np.exp((self.factor**2).sum(axis=2) / 2)
        shocks = _SCORES[:, None, None] * np.linalg.norm(self.factor, axis=2)
        return np.average(self._multiplied(slice(None), shocks), axis=0, weights=_DENSITY)

    def advance(self, lags: Floats, inflow: Floats) -> Floats:
        """The lags of the next stage. The leading axes broadcast to those of `inflow`."""
        lags = np.broadcast_to(lags, (*inflow.shape[:-1], lags.shape[-1]))
        latest = self.order * len(self.sites)
        moved = np.concatenate([inflow, lags], axis=-1)[..., :latest]
        if not self.slow:
            return moved
        return np.concatenate([moved, self.slow.advance(lags[..., latest:], inflow)], axis=-1)

    def paths(self, noise: Floats, first_stage: int = 1, lags: Floats | None = None) -> Floats:
        """Inflow sequences [paths, stages, sites] for noise of the same shape."""
        lags = self.initial_lags if lags is None else lags
        flows = np.empty(noise.shape)
        for offset in range(noise.shape[1]):
            flows[:, offset] = self.inflow(first_stage + offset, lags, noise[:, offset])
            lags = self.advance(lags, flows[:, offset])
        return flows

    def means(self, stage: int, lags: Floats, stages: int) -> Floats:
        """The mean inflows [M, stages, sites] from `stage` on.

        Each y is normal, and the mean of the inflow follows from it by Gauss-Hermite quadrature.
        A cut at zero counts in its own stage, not in the later ones, and so does what the noise
        does to a slow state.
        """
        if self.multiplicative:
            means = np.empty((len(lags), stages, len(self.sites)))
            for offset in range(stages):
                certain, scaled = self.certain_and_scaled(stage + offset, lags)
                mean = certain + scaled * self.mean_factor[(stage - 1 + offset) % self.period]
                means[:, offset] = np.where(self.nonnegative, np.maximum(mean, 0.0), mean)
                lags = self.advance(lags, means[:, offset])
            return means
        if self.is_linear:
            return self.paths(np.zeros((len(lags), stages, len(self.sites))), stage, lags)
        if lags.shape[1]:
            return self._integrated(stage, lags, stages)
        if (key := ((stage - 1) % self.period, stages)) not in self._means_without_lags:
            self._means_without_lags[key] = self._integrated(stage, np.zeros((1, 0)), stages)
        return self._means_without_lags[key].repeat(len(lags), axis=0)

    def _integrated(self, stage: int, lags: Floats, stages: int) -> Floats:
        return (self._ahead(stage, lags, stages, _NODES) * _WEIGHTS).sum(axis=-1) / _WEIGHTS.sum()

    @cached_property
    def _means_without_lags(self) -> dict[tuple[int, int], Floats]:
        return {}

    def negative_parts(self, stages: int) -> Floats:
        """The mean of max(-inflow, 0) from the start on, [stages, sites]."""
        if self.multiplicative:  # none, if it `is_positive`
            noise = stream(0, "negative inflows").standard_normal((1000, stages, len(self.sites)))
            return np.maximum(-self.paths(noise), 0.0).mean(axis=0)
        flows = self._ahead(1, self.initial_lags[None], stages, _SCORES)[0]
        return np.maximum(-flows, 0.0) @ _DENSITY / _DENSITY.sum()

    def _ahead(self, stage: int, lags: Floats, stages: int, scores: Floats) -> Floats:
        """Each stage's inflow at normal `scores` of its y, [M, stages, sites, scores]."""
        uncut = self.uncut()
        median = uncut.paths(np.zeros((len(lags), stages, len(self.sites))), stage, lags)
        median, spread = median[..., None], uncut._deviations(stage, stages)[..., None] * scores
        flows = median + spread
        if self.scale is not None and self.shift is not None:
            seasons = (stage - 1 + np.arange(stages)) % self.period
            shift, scale = self.shift[seasons, :, None], self.scale[seasons, :, None]
            flows = shift + scale * np.sinh(np.arcsinh((median - shift) / scale) + spread)
        return np.where(self.nonnegative[:, None], np.maximum(flows, 0.0), flows)

    def atoms(self, stage: int) -> tuple[Floats, Floats] | None:
        is_certain = not self.factor[(stage - 1) % self.period].any()
        return (np.zeros((1, len(self.sites))), np.ones(1)) if is_certain else None

    def loadings(self, stage: int, near: Floats | None = None) -> Floats:
        """How the noise moves the inflows, [sites, sites]: those `near` these, or else y."""
        season = (stage - 1) % self.period
        if near is not None and self.multiplier:
            floor, carried, *_ = (part[season] for part in self.multiplier)
            low, median, high = self._multiplied(season, np.array([[-1e-4], [0.0], [1e-4]]))
            scaled = (near - floor + carried * self.constant[season]) / (carried + median)
            return self.factor[season] * (scaled * (high - low) / 2e-4)[:, None]
        if near is not None and self.multiplicative:
            return self.factor[season] * near[:, None]
        if near is None or self.scale is None or self.shift is None:
            return self.factor[season]
        stretch = np.hypot(self.scale[season], near - self.shift[season])
        return self.factor[season] * stretch[:, None]

    def marginals(self, stage: int, lags: Floats, scores: Floats) -> Floats:
        """Each site's inflow at these standard normal `scores` of its own, [scores, sites]."""
        alone = np.linalg.norm(self.factor, axis=2)[..., None] * np.eye(len(self.sites))
        noise = np.outer(scores, np.ones(len(self.sites)))
        return replace(self, factor=alone).inflow(stage, lags, noise)

    def lag_warps(self, stage: int) -> Floats:
        """The shift and scale [2, lags] of the transform through which the lags act, if any."""
        if self.shift is None or self.scale is None:
            return np.zeros((2, 0))
        seasons = (stage - 2 - np.arange(self.order)) % self.period
        slow = self.slow.scale if self.slow and self.slow.scale is not None else np.zeros(0)
        return np.array(
            [np.append(self.shift[seasons], 0 * slow), np.append(self.scale[seasons], slow)]
        )

    def scaled(self, factor: float) -> Self:
        """The same noise gives `factor` times each inflow."""
        # With a transform the autoregression is free of units, and shift and scale carry them.
        inner, slow, multiplier = factor if self.scale is None else 1.0, self.slow, self.multiplier
        if slow:
            scale = None if slow.scale is None else factor * slow.scale
            slow = replace(slow, usual=factor * slow.usual, scale=scale)
        return replace(
            self,
            constant=inner * self.constant,
            factor=self.factor if self.multiplicative else inner * self.factor,
            initial_lags=factor * self.initial_lags,
            shift=None if self.shift is None else factor * self.shift,
            scale=None if self.scale is None else factor * self.scale,
            multiplier=multiplier and multiplier._replace(floor=factor * multiplier.floor),
            slow=slow,
        )

    def lengthened(self, factors: Floats) -> Self:
        """The same rates of flow, in seasons that last `factors` [period] times as long."""
        own, slow, multiplier = factors[:, None], self.slow, self.multiplier
        if self.shift is not None and self.scale is not None:
            return replace(self, shift=own * self.shift, scale=own * self.scale)
        earlier = (np.arange(self.period)[:, None] - 1 - np.arange(self.order)) % self.period
        return replace(
            self,
            coefficients=(own / factors[earlier])[..., None] * self.coefficients,
            constant=own * self.constant,
            factor=self.factor if self.multiplicative else own[..., None] * self.factor,
            multiplier=multiplier and multiplier._replace(floor=own * multiplier.floor),
            slow=slow and replace(slow, coefficients=own * slow.coefficients),
        )

    def uncut(self) -> Self:
        return replace(self, nonnegative=np.zeros_like(self.nonnegative))

    def _deviations(self, stage: int, stages: int) -> Floats:
        """The standard deviation of y, [stages, sites], from its response to each stage's noise."""
        sites = len(self.sites)
        factor = np.linalg.norm(self.factor, axis=2)[..., None] * np.eye(sites)
        response = replace(self, constant=0 * self.constant, factor=factor, shift=None, scale=None)
        response, lags = replace(response, slow=None), np.zeros(self.order * sites)
        impulses = np.repeat(np.eye(stages)[..., None], sites, axis=2)
        return np.linalg.norm(response.paths(impulses, stage, lags), axis=0)

    def _to_normal(self, stage: int, flows: Floats) -> Floats:
        if self.scale is None or self.shift is None:
            return flows
        season = (stage - 1) % self.period
        return np.arcsinh((flows - self.shift[season]) / self.scale[season])

    def to_dict(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        for key in ("multiplicative", "multiplier", "slow"):
            if not values[key]:  # as the files of every release have it
                del values[key]
        if self.multiplier:
            values["multiplier"] = {k: v.tolist() for k, v in self.multiplier._asdict().items()}
        if self.slow:
            values["slow"] = self.slow.to_dict()
        return values | {k: v.tolist() for k, v in values.items() if isinstance(v, np.ndarray)}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "InflowProcess":
        sites = tuple(data["sites"])
        period, order = len(data["constant"]), len(data["coefficients"][0])

        def shaped(name: str, *shape: int) -> Floats:
            return np.array(data[name], dtype=float).reshape(shape)

        transformed = data.get("scale") is not None
        slow = SlowState.from_dict(data["slow"], period, len(sites)) if "slow" in data else None
        multiplier = None
        if "multiplier" in data:
            parts = np.array([data["multiplier"][key] for key in Multiplier._fields], dtype=float)
            multiplier = Multiplier(*parts.reshape(len(parts), period, len(sites)))
        return cls(
            sites=sites,
            coefficients=shaped("coefficients", period, order, len(sites)),
            constant=shaped("constant", period, len(sites)),
            factor=shaped("factor", period, len(sites), len(sites)),
            initial_lags=shaped("initial_lags", order * len(sites) + (slow.size if slow else 0)),
            nonnegative=np.array(data["nonnegative"], dtype=bool).reshape(len(sites)),
            shift=shaped("shift", period, len(sites)) if transformed else None,
            scale=shaped("scale", period, len(sites)) if transformed else None,
            multiplicative=bool(data.get("multiplicative")),
            multiplier=multiplier,
            slow=slow,
        )
