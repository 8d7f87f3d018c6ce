import pytest

import attsim

REST = "\nbody: {inertia: [2, 3, 4]}\ntime: {duration: 1}\n"


@pytest.mark.parametrize(
    ("text", "encoding", "is_noted"),
    [
        ("description: Спутник", "cp1251", True),
        ("description: 人工衛星", "shift_jis", True),
        ("description: koło zamachowe", "cp1250", True),
        ("description: Größe, été, 5 °/s, kg·m²", "cp1252", False),
        ("# Спутник", "cp1251", False),
        ("description: Спутник", "utf-8", False),
        ("description: Спутник", "utf-16", False),
    ],
)
def test_garbled_text_gets_a_note_also_from_a_base(tmp_path, text, encoding, is_noted):
    (tmp_path / "base.yaml").write_bytes((text + REST).encode(encoding))
    (tmp_path / "own.yaml").write_text("extends: base.yaml\n")
    for name in ("base.yaml", "own.yaml"):
        notes = attsim.load(tmp_path / name).notes
        assert ["base.yaml is not in UTF-8" in note for note in notes] == [True] * is_noted
