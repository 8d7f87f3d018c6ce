"""What each release offered is still offered. A release's list is never edited."""

import inspect
import json
import re
from pathlib import Path

import pytest
import typer.main

import attsim
from attsim.cli.app import app
from attsim.scenario import json_schema

SAMPLES = Path(__file__).parent / "samples"
RELEASES = sorted(SAMPLES.glob("*/surface.json"))
# For stored scenarios, what a release wrote of them.
OUTPUTS = [
    pytest.param(scenario, written, id=f"{path.parent.name} {scenario}")
    for path in sorted(SAMPLES.glob("*/outputs.json"))
    for scenario, written in json.loads(path.read_text(encoding="utf-8")).items()
]


def default_of(parameter):
    """Without the address that some objects show."""
    is_required = parameter.default is parameter.empty
    return None if is_required else re.sub(r"<.* at 0x\w+>", "<object>", repr(parameter.default))


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, default_of(each)] for each in found]


def public_objects():
    for module in attsim, attsim.ops, attsim.rotations:
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)
    for kind in attsim.Scenario, attsim.Simulator, attsim.Trajectory:
        for name in {*dir(kind), *inspect.get_annotations(kind)}:
            if not name.startswith("_"):
                yield f"attsim.{kind.__name__}.{name}", getattr(kind, name, None)


def signatures():
    return {
        name: parameters(value)
        for name, value in public_objects()
        if inspect.isfunction(inspect.unwrap(value))
        or value in (attsim.Simulator, attsim.Trajectory)
    }


def arguments():
    """Each command's positional arguments, with their places."""
    return [
        f"{name} {place} {argument.name}"
        for name, command in typer.main.get_command(app).commands.items()
        for place, argument in enumerate(p for p in command.params if p.opts[0][0] != "-")
    ]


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
    if isinstance(named := schema.get("additionalProperties"), dict):
        yield from keys(named, definitions, f"{path}.NAME")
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
        "arguments": sorted(arguments()),
        "keys": sorted(set(keys(schema, schema["$defs"]))),
        "signatures": signatures(),
    }


def dotted_keys(summary, path=""):
    for name, value in summary.items():
        yield path + name
        if isinstance(value, dict):
            yield from dotted_keys(value, f"{path}{name}.")


def outputs_of(scenario):
    """The columns and the summary's keys of a moment's run, and the columns of its ensemble."""
    columns = dict.fromkeys([*attsim.load(SAMPLES / scenario).output_columns, "euler", "matrix"])
    changes = {"time.duration": 0.01, "output.columns": list(columns)}
    run = attsim.simulate(attsim.load(SAMPLES / scenario, changes))
    sweep = {"ensemble": {"sweep": {"time.duration": [0.01]}}}
    result = attsim.simulate_ensemble(attsim.load(SAMPLES / scenario, changes | sweep), workers=1)
    return {
        "columns": " ".join(run.columns),
        "members": " ".join(result.members),
        "envelopes": " ".join(result.envelopes.bands),
        "summary": " ".join(dotted_keys(run.summary)),
        "ensemble_summary": " ".join(result.summary),
    }


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


@pytest.mark.parametrize("kind", ["names", "flags", "arguments", "keys"])
def test_nothing_is_gone(today, released, kind):
    assert sorted(set(released.get(kind, ())) - set(today[kind])) == []


def test_a_call_that_worked_still_does(today, released):
    for name, before in released["signatures"].items():
        now = today["signatures"][name]
        positional = [each for each in before if each[1].startswith("POSITIONAL")]
        assert now[: len(positional)] == positional, name
        assert [each for each in before if each not in now] == [], name
        added = [each for each in now if each not in before and not each[1].startswith("VAR_")]
        assert all(default is not None for *_, default in added), name


@pytest.mark.parametrize(("scenario", "written"), OUTPUTS)
def test_columns_keep_their_places_and_summaries_their_keys(scenario, written):
    now = outputs_of(scenario)
    for table in "columns", "members", "envelopes":
        before = written[table].split()
        assert now[table].split()[: len(before)] == before
    for summary in "summary", "ensemble_summary":
        assert set(written[summary].split()) - set(now[summary].split()) == set()


@pytest.mark.parametrize(("name", "turned"), [("to_world", [0, 1, 0]), ("to_body", [0, 0, 1])])
@pytest.mark.parametrize(("first", "second"), ["ab", "qv"])
def test_a_change_of_axes_takes_the_argument_names_of_each_release(name, turned, first, second):
    change, q, v = getattr(attsim.ops, name), [0.5] * 4, [1, 0, 0]
    assert change(**{second: v, first: q}) == pytest.approx(turned)
    assert change(q, **{second: v}) == pytest.approx(turned)
    with pytest.raises(TypeError):
        change(q, b=v, v=v)
