site_name: pickbound
site_description: Warehouse order picking with proven lower bounds
theme:
  name: readthedocs
  highlightjs: false
nav:
  - Quick start: index.md
  - Using pickbound:
      - Commands and results: usage.md
      - Importing tables: importing.md
      - Pictures and pick lists: pictures.md
      - Extending a model: models.md
      - File formats: formats.md
  - Problems:
      - Picker routing: routing.md
      - Family TSP: ftsp.md
      - Order batching: batching.md
      - Batching with due times: deadlines.md
      - Picker robots in 3D: mprrp.md
      - Multi-tote robots: mtsr.md
      - H-ALNS: h-alns.md
  - Research:
      - Tutorial: tutorial.md
      - Studies: studies.md
      - Reproducing the papers: papers.md
      - Certified optima: certificates.md
      - Proofs: proofs.md
      - Benchmarks: benchmarks.md
  - Reference:
      - API: api.md
      - Architecture: architecture.md
      - Adding a method or a problem: contributing.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_heading: true
            show_source: false
hooks: [docs/hooks.py]
exclude_docs: hooks.py
extra_css: [tables.css]
