"""Files that would take all the memory or time if they were believed."""

import io
import json
import subprocess
import sys
import zipfile

import numpy as np
import pyarrow
import pytest
from numpy.lib import format as npy
from pyarrow import parquet

from attsim import limits

UNDER_A_CAP = """
import json, resource, sys
from attsim import InputError, read_trajectory
resource.setrlimit(resource.RLIMIT_DATA, (10**9, 10**9))
messages = []
for path in sys.argv[1:]:
    try:
        messages.append(repr(read_trajectory(path)))
    except InputError as error:
        messages.append(str(error))
print(json.dumps(messages))
"""


def npz(rows, content, descr="<f8"):
    file = io.BytesIO()
    archive = zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("t.npy", "w") as member:
        npy.write_array_header_1_0(
            member, {"descr": descr, "fortran_order": False, "shape": (rows,)}
        )
        member.writelines(content)
    return file.getvalue()


def arrow_file(column):
    parquet.write_table(pyarrow.table({"t": column}), file := io.BytesIO(), store_schema=False)
    return file.getvalue()


def bombs():
    laughs = "".join(f'<!ENTITY a{n + 1} "{f"&a{n};" * 10}">' for n in range(12))
    yield f'<!DOCTYPE aem [<!ENTITY a0 "ha">{laughs}]><aem>&a12;</aem>', "never expanded"
    yield '<!DOCTYPE aem [<!ENTITY a SYSTEM "other.txt">]><aem>&a;</aem>', "never expanded"
    yield '<aem version="2.0">' + "<a>" * 10**5, "nested deeper"
    yield '<aem version="2.0"><COMMENT>' + "a" * 2**21, "longer than the limit"
    yield '<aem version="2.0" id="' + "a" * 2**24, "longer than the limit"
    yield "1," * 2**21, "longer than the limit"
    yield ("1," * 40_001 + "\n") * 2, "40,000 columns"
    yield "title\n" * 20_000 + "t,wx,wy,wz\n0,1,2,3\n", "first 10,000 lines"
    yield ("-" * 1990 + "x\n") * 500, "no rows of numbers"
    yield npz(2**25 + 2**17, [bytes(2**20)] * 257), "unpacks to"
    yield npz(2**26, [bytes(2**20)] * 64, "|i1"), "unpacks to"
    yield npz(10**12, []), "shorter than its shape"
    yield npz(1, [], "|O"), "pickle"
    yield arrow_file(pyarrow.chunked_array([np.zeros(2**20, np.int8)] * 33)), "unpacks to"
    repeated = pyarrow.DictionaryArray.from_arrays(np.zeros(10**5, np.int32), ["a" * 10**6])
    yield arrow_file(repeated), "unpacks to"


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_bombs_are_refused_under_a_memory_cap(saved):
    causes = {saved(content, f"{n}.bin"): cause for n, (content, cause) in enumerate(bombs())}
    done = subprocess.run([sys.executable, "-c", UNDER_A_CAP, *causes], capture_output=True)
    assert done.returncode == 0, done.stderr
    for message, cause in zip(json.loads(done.stdout), causes.values(), strict=True):
        assert cause in message


def test_the_docs_list_every_limit(root):
    page = (root / "docs" / "formats.md").read_text()
    for name, value in vars(limits).items():
        if name.isupper():
            assert f"{value:,}" in page or f"{value / 2**20:g} MiB" in page, name
