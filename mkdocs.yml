# Zensical reads this file. Build with `make manual`, which first gathers the pages in `docs_dir`.
site_name: attsim
site_description: A fast rigid-body attitude simulator that says how far to trust each answer
docs_dir: build/pages
site_dir: build/manual
use_directory_urls: false  # so that the pages open from the disk
strict: true
validation: {invalid_links: true, invalid_link_anchors: true}

theme:
  variant: classic
  font: false  # The site loads nothing from the network.
  palette: {primary: blue grey, accent: deep orange}
  features: [content.code.copy, navigation.footer, navigation.sections]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: null
            extensions: [tools/manual/docstrings.py]
            line_length: 80
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - attr_list
  - pymdownx.details
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

nav:
  - Start:
      - Overview: index.md
      - tutorial.md
      - cubesat.md
      - gallery.md
      - conventions.md
  - Describe a case:
      - scenarios.md
      - extends.md
      - orbits.md
      - environment.md
      - meshes.md
      - spacecraft.md
      - control.md
      - estimation.md
      - own-models.md
      - lookup.md
      - sky.md
      - motion.md
      - methods.md
  - Run it:
      - commands.md
      - outputs.md
      - plots.md
  - Study it:
      - requirements.md
      - drift.md
      - ensembles.md
      - regression.md
      - tuning.md
      - fitting.md
      - telemetry.md
      - judging-a-fit.md
      - linear.md
  - Files:
      - formats.md
      - logs.md
      - tables.md
  - Python:
      - python.md
      - rotations.md
      - API of attsim: reference/attsim.md
      - API of attsim.ops: reference/attsim.ops.md
      - API of attsim.rotations: reference/attsim.rotations.md
  - Evidence:
      - validation.md
      - performance.md
  - The project:
      - upgrading.md
      - contributing.md
      - architecture.md
      - engine.md
      - extending.md
      - Licence: licence.md
