"""The households' grids and guesses: the file's, with those of the settings in their place."""

import math
from collections.abc import Mapping

import numpy as np

from macrotrack.dsge.heterogeneous.fields import Fields
from macrotrack.dsge.heterogeneous.settings import GridSettings
from macrotrack.dsge.households.problem import HouseholdGrids, HouseholdProblem, require_size
from macrotrack.dsge.language.source import ModelFileError
from macrotrack.errors import ConfigError, listed
from macrotrack.numerics.arrays import Floats
from macrotrack.sequence_space.chains import Chain, rouwenhorst
from macrotrack.sequence_space.grids import interpolated, log_spaced, resampled

_PIVOT = 0.25
_OF_SHOCKS = ("persistence", "sd", "transition", "shares")
_OF_STATES = ("min", "max", "pivot")


class GridReader:
    """``values`` hold the parameters, from which the bounds follow."""

    def __init__(
        self,
        problem: HouseholdProblem,
        fields: Fields,
        settings: Mapping[str, GridSettings],
        values: Mapping[str, float],
    ) -> None:
        self._problem, self._fields, self._bounds = problem, fields, problem.bounds(values)
        self._axes = (*problem.shocks, *problem.states)
        for name, given in settings.items():
            self._check_keys(name, given)
        self._settings = {name: settings.get(name, GridSettings()) for name in self._axes}
        #: The file's own nodes of each shock and state; None where it has none.
        self._own = {name: fields.vector(self._path(name)) for name in self._axes}
        sizes = [self._size(name) for name in self._axes]
        require_size(sizes[: len(problem.shocks)], sizes[len(problem.shocks) :])
        shocks = {name: self._chain(name) for name in problem.shocks}
        states = {name: self._nodes(name) for name in problem.states}
        distribution = {
            name: nodes
            for name in problem.states
            if not self._has_new_ends(name)
            and (nodes := fields.vector(f"d.grids.{name}")) is not None
        }
        try:
            self.grids = HouseholdGrids(shocks, states, distribution)
        except ConfigError as error:
            raise (error if settings else ModelFileError(fields.where, str(error))) from None

    def _path(self, name: str) -> str:
        return f"{'shocks' if name in self._problem.shocks else 'pol'}.grids.{name}"

    def _check_keys(self, name: str, given: GridSettings) -> None:
        if name not in self._axes:
            raise ConfigError(
                f"model.grid.{name}: the households have no such state or shock. Choose from: "
                f"{listed(self._axes)}."
            )
        is_shock = name in self._problem.shocks
        unread = dict.fromkeys(
            _OF_STATES if is_shock else _OF_SHOCKS,
            f"{name} is a {'shock' if is_shock else 'state'}",
        )
        if given.values is not None:
            replaced = ("points", "persistence", "sd", *_OF_STATES)
            unread = dict.fromkeys(replaced, "values gives the grid") | unread
        elif given.transition is not None:
            unread |= dict.fromkeys(("points", "persistence", "sd"), "transition gives the chain")
        for key, why in unread.items():
            if getattr(given, key) is not None:
                raise ConfigError(f"model.grid.{name}.{key} would have no effect: {why}.")

    def _size(self, name: str) -> int:
        given, own = self._settings[name], self._own[name]
        if size := len(given.values or ()) or given.points or (0 if own is None else len(own)):
            return size
        keys = "points, .persistence and .sd" if name in self._problem.shocks else "points and .max"
        raise self._fields.missing(self._path(name), f"model.grid.{name}.{keys}")

    def _has_new_ends(self, name: str) -> bool:
        given = self._settings[name]
        return any(getattr(given, key) is not None for key in (*_OF_STATES, "values"))

    def _nodes(self, name: str) -> Floats:
        given, own = self._settings[name], self._own[name]
        if given.values is not None:
            return np.array(given.values)
        if own is not None and not self._has_new_ends(name):
            return own if given.points is None else resampled(own, given.points)
        low, high = self._bounds.get(name, (-math.inf, math.inf))
        if own is not None:
            low, high = low if math.isfinite(low) else own[0], own[-1]
        low, high = (
            low if given.min is None else given.min,
            high if given.max is None else given.max,
        )
        for key, end in (("min", low), ("max", high)):
            if not math.isfinite(end):
                raise self._fields.missing(self._path(name), f"model.grid.{name}.{key}")
        try:
            return log_spaced(low, high, self._size(name), given.pivot or _PIVOT)
        except ConfigError as error:
            raise ConfigError(f"model.grid.{name}: {error}") from None

    def _chain(self, name: str) -> Chain:
        given, fields = self._settings[name], self._fields
        values = self._own[name] if given.values is None else np.array(given.values)
        try:
            if given.transition is not None:
                if len({len(row) for row in given.transition}) != 1:
                    raise ConfigError("The transition matrix needs rows of one length.")
                matrix: Floats | None = np.array(given.transition)
            else:
                matrix = fields.array(f"shocks.Pi.{name}")
            if (given.points, given.persistence, given.sd) != (None, None, None):
                values, _, matrix = rouwenhorst(
                    *self._process(name, values, matrix), self._size(name)
                )
            if values is None or matrix is None:
                raise fields.missing(f"shocks.Pi.{name}", f"model.grid.{name}.transition")
            chain = Chain(values, matrix, None if given.shares is None else np.array(given.shares))
            if given.shares is not None and not chain.has_permanent_types:
                raise ConfigError(
                    "shares would have no effect: the chain has no permanent types, so its "
                    "transition matrix alone gives the population's shares."
                )
            return chain
        except ConfigError as error:
            if given == GridSettings():
                raise fields.fault(
                    f"shocks.Pi.{name}", f"and its grid form no chain. {error}"
                ) from None
            raise ConfigError(f"model.grid.{name}: {error}") from None

    def _process(
        self, name: str, values: Floats | None, matrix: Floats | None
    ) -> tuple[float, float]:
        """The persistence and sd as set, or else those of the file's chain if it is Rouwenhorst's."""
        given = self._settings[name]
        if given.persistence is not None and given.sd is not None:
            return given.persistence, given.sd
        if values is not None and matrix is not None and len(values) > 1 and values.min() > 0:
            steps = len(values) - 1
            persistence = 2 * abs(float(matrix.flat[0])) ** (1 / steps) - 1
            sd = abs(math.log(values[-1] / values[0])) / (2 * math.sqrt(steps))
            if abs(persistence) < 1 and matrix.shape == (len(values), len(values)):
                levels, _, transition = rouwenhorst(persistence, sd, len(values))
                if np.allclose(levels, values, atol=0) and np.allclose(transition, matrix):
                    return (
                        persistence if given.persistence is None else given.persistence,
                        sd if given.sd is None else given.sd,
                    )
        raise ConfigError(
            "Give both persistence and sd, since the file has no chain by rouwenhorst to take "
            "them from."
        )

    def policies(self, given_elsewhere: Mapping[str, object]) -> dict[str, Floats]:
        """The file's guesses or solution, moved to the grids in force."""
        fields, found = self._fields, {}
        if fields.get("pol.values") is None and any(
            s != GridSettings() for s in self._settings.values()
        ):
            return {}
        for name in self._problem.variables if fields.content else ():
            if name in given_elsewhere:
                continue
            if (policy := self._on_own_grid(f"pol.values.{name}", "pol.order", self._own)) is None:
                raise fields.missing(f"pol.values.{name}", f"model.guess.{name}")
            for axis, chain in enumerate(self.grids.shocks.values()):
                if len(chain.values) != policy.shape[axis]:
                    policy = resampled(policy, len(chain.values), axis)
            for axis, (state, nodes) in enumerate(
                self.grids.states.items(), len(self.grids.shocks)
            ):
                if (own := self._own[state]) is not None and not np.array_equal(own, nodes):
                    policy = interpolated(policy, own, nodes, axis)
            found[name] = np.ascontiguousarray(policy)
        return found

    def stored_means(self) -> dict[str, float]:
        """Of the stored policies under the stored distribution, all on the file's own grids."""
        fields, nodes = self._fields, dict(self._own)
        for name in self._problem.states:
            if (own := fields.vector(f"d.grids.{name}")) is not None:
                nodes[name] = own
        order = "pol.order" if fields.get("d.order") is None else "d.order"
        if (mass := self._on_own_grid("d.hist", order, nodes)) is None:
            raise fields.fault("d.hist", "is missing. Use heterogeneity_compute_steady_state.")
        if mass.min() < -1e-12 or abs(mass.sum() - 1) > 1e-6:
            raise fields.fault("d.hist", f"must hold masses that sum to 1, not {mass.sum():.8g}.")
        means = {}
        for name in self._problem.variables:
            if (policy := self._on_own_grid(f"pol.values.{name}", "pol.order", self._own)) is None:
                raise fields.fault(f"pol.values.{name}", "is missing.")
            for axis, state in enumerate(self._problem.states, len(self._problem.shocks)):
                policy = interpolated(policy, self._own[state], nodes[state], axis)  # type: ignore[arg-type]
            means[name] = float(np.sum(mass * policy))
        return means

    def _on_own_grid(
        self, path: str, order_path: str, nodes: Mapping[str, Floats | None]
    ) -> Floats | None:
        if self._fields.get(path) is None:
            return None
        sizes = {name: self._size(name) if own is None else len(own) for name, own in nodes.items()}
        if (order := self._fields.order(order_path, self._axes)) is None:
            raise self._fields.fault(order_path, f"is missing: it names the axes of {path}.")
        return self._fields.on_grid(path, order, sizes)
