"""Checks a processor that the user has named, which LLVM would take on trust."""

from attsim.engine.codegen import machine_code
from attsim.engine.codegen.apart import call_apart
from attsim.errors import InputError

# How the features begin that LLVM may use for arithmetic. A virtual machine hides many others.
_USED_FEATURES = (
    *("sse", "ssse", "avx", "fma", "f16c", "xop", "gfni", "bmi", "tbm", "lzcnt", "popcnt", "movbe"),
    *("egpr", "ndd", "nf", "ccmp", "cf", "zu", "ppx", "push2pop2", "neon", "sve"),
)
_MOST_NAMED = 3


def check(prefix: str, target: machine_code.Target) -> None:
    """`prefix` is that of the environment variables from which the target came."""
    probe = call_apart(_missing_features, target)
    if probe is None:
        return
    complaints = [line for line in probe.stderr.splitlines() if b"recognized" in line]
    if probe.returncode or complaints:
        fault = "LLVM does not know that " + (
            "feature" if complaints and b"recognized feature" in complaints[0] else "processor"
        )
        fault = fault if complaints else "LLVM cannot compile for that"
    elif missing := probe.stdout.decode().split():
        more = " and more" if len(missing) > _MOST_NAMED else ""
        fault = f"this processor lacks {', '.join(missing[:_MOST_NAMED])}{more}"
    else:
        return
    _, name, features = target
    given = f"{prefix}_CPU_NAME={name!r}"
    given += f" with {prefix}_CPU_FEATURES={features!r}" if features else ""
    raise InputError(
        f"{given}: {fault}. Use `native`, or `generic` for code that runs on any processor; "
        "features are optional, and look like +avx,+fma"
    )


def _missing_features(target: machine_code.Target) -> bytes:
    """Those that code for the target may use, and this processor does not have."""
    absent = [name[1:] for name in machine_code.host()[2].split(",") if name.startswith("-")]
    doubtful = sorted(name for name in absent if name.startswith(_USED_FEATURES))
    return " ".join(machine_code.features_among(doubtful, target)).encode()
