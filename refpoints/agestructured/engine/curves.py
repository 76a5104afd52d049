"""The forms of selectivity. Each takes parameters by curve and sex, and gives a value for each length or age."""

from dataclasses import field

import jax
import jax.numpy as jnp
import numpy as np

from refpoints.agestructured.engine.arrays import STATIC, Scalar, pytree
from refpoints.agestructured.settings.fleets import SelectivitySettings
from refpoints.core.arrays import Array, FloatArray

_UNSELECTED = 1e-6


@pytree
class CurveAxis:
    """The lengths or ages at which curves are worked out."""

    points: Array
    edges: Array
    step: Scalar
    by_age: bool = field(metadata=STATIC)

    def position(self, edge: float) -> int:
        """Of the first bin that begins at or above `edge`."""
        return min(int(np.searchsorted(self.edges, edge - 1e-9)), self.edges.size - 1)


def logistic(parameters: Array, constants: Array, grid: CurveAxis) -> Array:
    """`width` runs from 50% to 95%."""
    inflection, width, scale = parameters
    return scale * jax.nn.sigmoid(np.log(19) * (grid.points - inflection) / width)


def double_normal_constants(curve: SelectivitySettings, grid: CurveAxis) -> FloatArray:
    points = grid.points
    first = points[0 if curve.ramp_below is None or curve.zero_below is not None else grid.position(curve.ramp_below)]
    last = points[-1 if curve.flat_above is None else grid.position(curve.flat_above)]
    ramp = np.minimum(points / first, 1) ** 2 if first else 1.0
    selected = points >= points[grid.position(curve.zero_below or 0)]
    flags = (curve.start_logit is not None, curve.end_logit is not None)
    return np.array(np.broadcast_arrays(np.clip(points, first, last), first, last, *flags, ramp, selected), float)


def double_normal(parameters: Array, constants: Array, grid: CurveAxis) -> Array:
    """Two half normals joined by a plateau, with optional levels at the two ends. Methot & Wetzel (2013)."""
    peak, top, log_ascending, log_descending, start, end, scale = parameters
    points, first, last, has_start, has_end, ramp, selected = constants
    first, last, has_start, has_end = (values[..., :1] for values in (first, last, has_start, has_end))
    shoulder = peak + grid.step + (0.99 * last - peak - grid.step) * jax.nn.sigmoid(top)

    def limb(centre: Array, log_width: Array, edge: Array, level: Array, pinned: Array) -> Array:
        """A normal curve of height `scale` or, if pinned, one stretched to pass through `level` at `edge`."""
        rate = jnp.exp(-log_width)
        drop = jnp.where(pinned > 0, jnp.minimum(jnp.expm1(-rate * (edge - centre) ** 2), -1e-12), -1.0)
        return scale + (pinned * level - scale) / drop * (jnp.exp(-rate * (points - centre) ** 2) - 1)

    def past(centre: Array) -> Array:
        return jax.nn.sigmoid(20 * (points - centre) / (1 + jnp.abs(points - centre)))

    rising = limb(peak, log_ascending, first, jax.nn.sigmoid(start), has_start)
    falling = limb(shoulder, log_descending, last, jax.nn.sigmoid(end) * (1 if grid.by_age else scale), has_end)
    curve = rising + past(peak) * (scale + past(shoulder) * (falling - scale) - rising)
    return jnp.where(selected > 0, curve * ramp, _UNSELECTED)


def double_logistic_constants(curve: SelectivitySettings, grid: CurveAxis) -> FloatArray:
    selected = grid.points >= grid.points[grid.position(curve.zero_below or 0)]
    return np.array(np.broadcast_arrays(bool(curve.falling_is_offset), selected), float)


def double_logistic(parameters: Array, constants: Array, grid: CurveAxis) -> Array:
    """A rising logistic times a falling one, scaled to a highest value of 1."""
    inflection, slope, falling_inflection, falling_slope, _ = parameters
    is_offset, selected = constants
    falling = jax.nn.sigmoid(falling_slope * (falling_inflection + is_offset * inflection - grid.points))
    curve = selected * jax.nn.sigmoid(slope * (grid.points - inflection)) * falling + _UNSELECTED * (not grid.by_age)
    curve = curve / curve.max(axis=-1, keepdims=True)
    return jnp.where(selected > 0, curve, _UNSELECTED) if grid.by_age else curve


def spline_constants(curve: SelectivitySettings, grid: CurveAxis, size: int) -> FloatArray:
    """A spline is linear in its end slopes and its values, so it is a sum of `size` fixed curves."""
    from scipy.interpolate import CubicSpline

    knots, points = np.array(curve.knots), grid.points
    unit = np.eye(knots.size + 2, size)
    last = points[min(int(np.searchsorted(points, knots[-1], side="right")), points.size - 1)]
    basis = CubicSpline(knots, unit[2:], bc_type=((1, unit[0]), (1, unit[1])))(np.minimum(points, last))
    return np.vstack([basis.T, points >= (curve.zero_below or 0)])


def spline(parameters: Array, constants: Array, grid: CurveAxis) -> Array:
    """A cubic spline in log selectivity, level past the last knot and scaled to a highest value of 1."""
    logs = (parameters * constants[:-1]).sum(axis=0)
    return constants[-1] * jnp.exp(logs - logs.max(axis=-1, keepdims=True))


def dogleg(curves: Array, parameters: Array, sex: Array, grid: CurveAxis) -> Array:
    """Tilt the sex that `sex` marks, then scale both so that the higher reaches 1."""
    bend, at_first, at_bend, at_last = parameters
    points = grid.points
    edge, level = jnp.where(points <= bend, points[0], points[-1]), jnp.where(points <= bend, at_first, at_last)
    tilted = curves * jnp.exp(sex * (at_bend + (level - at_bend) * (points - bend) / (edge - bend + 1e-300)))
    return tilted / tilted.max(axis=(1, 2), keepdims=True)
