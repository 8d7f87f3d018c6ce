"""Every public function and class has its own name, a docstring, and an example that holds."""

import doctest
import re

import numpy as np
import pytest

import attsim

PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (attsim, attsim.ops, attsim.rotations)
    for name in module.__all__
    if callable(getattr(module, name))
}
NUMBER = re.compile(r"(-?\d+\.\d*(?:e[-+]?\d+)?)")


class ButForRoundOff(doctest.OutputChecker):
    """The last bit of a number, and the sign of a zero, differ between processors."""

    def check_output(self, want, got, optionflags):
        wanted, found = (NUMBER.split("".join(text.split())) for text in (want, got))
        return super().check_output(want, got, optionflags) or (
            wanted[::2] == found[::2]
            and np.allclose(np.double(found[1::2]), np.double(wanted[1::2]), rtol=1e-14, atol=0)
        )


def test_each_has_its_own_name():
    assert [path for path, each in PUBLIC.items() if not path.endswith(f".{each.__name__}")] == []


@pytest.mark.parametrize("path", PUBLIC)
def test_the_examples_hold(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    assert re.match(r"[^>\s].*\n.*>>> ", PUBLIC[path].__doc__, re.DOTALL), "words, then an example"
    runner = doctest.DocTestRunner(ButForRoundOff())
    for examples in doctest.DocTestFinder().find(PUBLIC[path]):
        runner.run(examples)
    assert runner.tries > 0 == runner.failures
