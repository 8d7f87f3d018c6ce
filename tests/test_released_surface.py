"""What each release offered is still offered. A release's list is never edited."""

import inspect
import json
from pathlib import Path

import pytest
import typer.main

import attsim
from attsim.cli.app import app
from attsim.scenario import json_schema

RELEASES = sorted((Path(__file__).parent / "samples").glob("*/surface.json"))


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in found
    ]


def public_objects():
    for module in attsim, attsim.ops, attsim.rotations:
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)
    yield "attsim.Simulator.step", attsim.Simulator.step


def signatures():
    return {
        name: parameters(value)
        for name, value in public_objects()
        if (inspect.isfunction(value) and ".ops." not in name) or name == "attsim.Simulator"
    }


def flags():
    return [
        f"{name} {flag}"
        for name, command in typer.main.get_command(app).commands.items()
        for option in command.params
        for flag in (*option.opts, *option.secondary_opts)
        if flag.startswith("-")
    ]


def keys(schema, definitions, path=""):
    """Dotted paths, with the names that a key may be set to. A unit's wrapper is left out."""
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    for form in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from keys(form, definitions, path)
    if "items" in schema:
        yield from keys(schema["items"], definitions, path)
    yield from (f"{path}={name}" for name in schema.get("enum", ()))
    for name, inner in schema.get("properties", {}).items():
        if name != "value":
            yield f"{path}.{name}"
            yield from keys(inner, definitions, f"{path}.{name}")


def surface():
    schema = json_schema()
    return {
        "names": sorted(name for name, _ in public_objects()),
        "flags": sorted(flags()),
        "keys": sorted(set(keys(schema, schema["$defs"]))),
        "signatures": signatures(),
    }


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", ["names", "flags", "keys"])
def test_nothing_is_gone(today, released, kind):
    assert sorted(set(released[kind]) - set(today[kind])) == []


def test_a_call_that_worked_still_does(today, released):
    for name, before in released["signatures"].items():
        now = today["signatures"][name]
        positional = [each for each in before if each[1].startswith("POSITIONAL")]
        assert now[: len(positional)] == positional, name
        assert [each for each in before if each not in now] == [], name
        added = [each for each in now if each not in before and not each[1].startswith("VAR_")]
        assert all(default is not None for *_, default in added), name


@pytest.mark.parametrize(("name", "turned"), [("to_world", [0, 1, 0]), ("to_body", [0, 0, 1])])
@pytest.mark.parametrize(("first", "second"), ["ab", "qv"])
def test_a_change_of_axes_takes_the_argument_names_of_each_release(name, turned, first, second):
    change, q, v = getattr(attsim.ops, name), [0.5] * 4, [1, 0, 0]
    assert change(**{second: v, first: q}) == pytest.approx(turned)
    assert change(q, **{second: v}) == pytest.approx(turned)
    with pytest.raises(TypeError):
        change(q, b=v, v=v)
