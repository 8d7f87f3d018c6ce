"""Dataclasses that are finished late behave as those that are not."""

import dataclasses

import pytest

from attsim.models.frozen import frozen


@pytest.mark.parametrize("first_use", [dataclasses.fields, lambda cls: cls(1)])
@pytest.mark.parametrize("decorate", [frozen, dataclasses.dataclass(frozen=True, eq=False)])
def test_a_subclass_has_its_bases_fields(first_use, decorate):
    @frozen
    class Base:
        a: int

    assert "__init__" not in vars(Base)

    @decorate
    class Derived(Base):
        b: int = dataclasses.field(default=2)

    first_use(Derived)
    assert dataclasses.asdict(dataclasses.replace(Derived(1), a=3)) == {"a": 3, "b": 2}
    with pytest.raises(dataclasses.FrozenInstanceError):
        Base(1).a = 2
