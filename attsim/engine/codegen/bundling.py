"""Groups the columns of one body's series into bundles, each of which fills a vector."""

from __future__ import annotations

from collections import Counter

from attsim.engine.codegen.columns import Column

_MOST_SHARING = 3  # bundles of products that are planned together


def bundled(columns: list[Column], size: int) -> list[list[Column]]:
    """Each after its inputs. The longest chains of work go first, and the rest fills the gaps."""
    if size == 1:
        return [[column] for column in columns]
    place = {column: index for index, column in enumerate(columns)}
    height, unmet = dict.fromkeys(columns, 0), dict.fromkeys(columns, 0)
    users: dict[Column, list[Column]] = {column: [] for column in columns}
    for column in reversed(columns):
        for source in filter(place.__contains__, column.sources):
            height[source] = max(height[source], height[column] + 1)
            users[source].append(column)
            unmet[column] += 1
    bundles: list[list[Column]] = []
    ready = [column for column in columns if not unmet[column]]
    while ready:
        ready.sort(key=lambda column: (-height[column], place[column]))
        alike = [column for column in ready if column.kind == ready[0].kind]
        new = _sharing(alike[: _MOST_SHARING * size], size) if ready[0].kind == "product" else []
        new = new or [sorted(alike[:size], key=place.__getitem__)]
        taken = dict.fromkeys(column for bundle in new for column in bundle)
        bundles += new
        ready = [column for column in ready if column not in taken]
        for user in (user for column in taken for user in users[column]):
            unmet[user] -= 1
            ready += [] if unmet[user] else [user]
    return bundles


def _sharing(products: list[Column], size: int) -> list[list[Column]]:
    """Bundles that all have the same first factors, and so load them once; or none.

    The sums over older terms are bound by their loads.
    """
    count = -(-len(products) // size)
    left, lanes = list(products), []
    while left and count > 1:
        uses = Counter(factor for column in left for factor in dict.fromkeys(_factors(column)))
        factor = min(uses, key=lambda each: (uses[each] < count, abs(uses[each] - count)))
        lane = [column for column in left if factor in _factors(column)][:count]
        lanes.append((factor, lane))
        left = [column for column in left if column not in lane]
    if not 0 < len(lanes) <= size:
        return []
    for factor, lane in lanes:
        for column in (column for column in lane if _factors(column)[0] != factor):
            column.inputs.reverse()
            column.firsts.reverse()
    # A lane with too few products repeats one.
    return [[lane[index % len(lane)] for _, lane in lanes] for index in range(count)]


def _factors(column: Column) -> list[object]:
    return [tuple(form) for form in column.inputs]
