"""The kernels of a ledger. A step costs something only for the accounts that are open in it."""

from attsim.engine.codegen.at_nodes import MOST_NODES
from attsim.engine.kernel_language import Vector, lanes, load_pack, shifted, store_pack
from attsim.engine.runtime.metering.gauges import Piece, add_piece
from attsim.engine.runtime.metering.parts import VECTOR_GAUGES, Account, Ledger, Meter, Rule


def find_open(ledger: Ledger, t: float) -> int:
    """Lists the accounts that are open at this time, and gives their number."""
    while ledger.begun < ledger.count and ledger.accounts[ledger.begun].start <= t:
        ledger.open[ledger.open_count] = ledger.begun
        ledger.begun += 1
        ledger.open_count += 1
    kept = 0
    for place in range(ledger.open_count):
        if t < ledger.accounts[ledger.open[place]].stop:
            ledger.open[kept] = ledger.open[place]
            kept += 1
    ledger.open_count = kept
    return kept


def _component(meter: Meter, account: Account, part: int, first: int) -> Vector:
    """A component of an account's vector, at several nodes. Parts 3 to 5 are in world axes."""
    total = 0.0 * load_pack(meter.inputs, 0)
    for shape in range(meter.ledger.shape_count):
        row = meter.ledger.places[6 * shape + part]
        total += account.amounts[shape] * load_pack(meter.samples, row * MOST_NODES + first)
    return total


def add_to_accounts(meter: Meter, rule: Rule, piece: Piece) -> None:
    """Adds a piece to each open account, whose samples go in spare rows after the functions'."""
    ledger, rows = meter.ledger, shifted(meter.samples, meter.function_count * MOST_NODES)
    for place in range(ledger.open_count):
        account = ledger.accounts[ledger.open[place]]
        for first in range(0, rule.count, lanes()):
            square = 0.0 * load_pack(meter.inputs, 0)
            for axis in range(3):
                square += _component(meter, account, axis, first) ** 2
                in_world = _component(meter, account, 3 + axis, first)
                store_pack(rows, (1 + axis) * MOST_NODES + first, in_world)
            store_pack(rows, first, square)
        add_piece(meter, rule, account.gauges, VECTOR_GAUGES, piece)
