"""A MkDocs hook that makes a page of reference for each public module, from its `__all__`."""

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import attsim


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for module in (attsim, attsim.ops, attsim.rotations):
        parts = [f"# {module.__name__}", module.__doc__ or ""]
        for name in module.__all__:
            if callable(getattr(module, name)):
                parts.append(f"::: {module.__name__}.{name}")
            if name == "Scenario":  # `load` makes one, and its constructor is private.
                parts[-1] += "\n    options: {merge_init_into_class: false}"
        page = f"reference/{module.__name__}.md"
        files.append(File.generated(config, page, content="\n\n".join(parts)))
    return files
