"""Makes a page of reference for each public module, from its `__all__`."""

import attsim


def reference() -> dict[str, str]:
    pages = {}
    for module in (attsim, attsim.ops, attsim.rotations):
        parts = [f"# {module.__name__}", module.__doc__ or ""]
        for name in module.__all__:
            if callable(getattr(module, name)):
                parts.append(f"::: {module.__name__}.{name}")
            if name == "Scenario":  # `load` makes one, and its constructor is private.
                parts[-1] += "\n    options: {merge_init_into_class: false}"
        pages[f"reference/{module.__name__}.md"] = "\n\n".join(parts)
    return pages
