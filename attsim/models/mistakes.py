"""What is said when a recipe of `docs/extending.md` has been followed only halfway."""

from __future__ import annotations

from collections.abc import Iterator

from attsim.errors import ModelError
from attsim.models.member_axis import keys_with_members
from attsim.models.model import Model, dotted, models_in


def blame_member_axis(model: Model, path: str, error: Exception) -> None:
    """Raises if the error came from a model that has a value for each member of an ensemble."""
    if varied := list(_varied(model, path)):
        raise ModelError(
            f"{type(model).__name__} failed in an ensemble, where {', '.join(varied)} is an array "
            "with an entry for each member. Pass each parameter through `scalar`, `vectors.vector` "
            "or `vectors.matrix` before it meets a symbol, and use `elementary.where` in the place "
            f"of `if`. The error was: {error}"
        ) from error


def _varied(model: Model, path: str) -> Iterator[str]:
    for here, each in ((path, model), *models_in(model, path, nested=True)):
        yield from (f"`{dotted(here, key)}`" for key in keys_with_members(each))
