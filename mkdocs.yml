# The site of the manual. `mkdocs build` writes it to site/, and needs the extra `docs`.
site_name: spherebound
site_description: Proven bounds and optima for Boolean and integer quadratic programs
strict: true
use_directory_urls: false  # So that the pages also open from disk. Only search needs a server.
exclude_docs: |
  /theme/*.py
  __pycache__/

nav:
  - Start:
      - Overview and installation: index.md
      - Tutorial: tutorial.md
  - Applications:
      - applications/paper.md
      - applications/branch-and-bound.md
      - applications/annealer.md
      - applications/portfolio.md
      - applications/roster.md
      - applications/correlation.md
      - ground-states.md
  - How-to:
      - models.md
      - integers.md
      - solving.md
      - bounds.md
      - verifying.md
      - embedding.md
      - clusters.md
      - ecosystem.md
      - nearest.md
  - Reference:
      - api.md
      - cli.md
      - formats.md
      - lp.md
      - benchmarks.md
      - compatibility.md
      - glossary.md
      - references.md
  - How it works:
      - method.md
      - relaxations.md
      - plan.md
      - certificates.md
      - proofs.md
  - Contributing:
      - contributing.md
      - architecture.md
      - hunt.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # The site loads nothing from other hosts.
  icon:
    logo: material/sphere
  palette:
    primary: blue grey
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - search.highlight

extra_css: [theme/extra.css]
hooks: [docs/theme/hooks.py]

markdown_extensions:
  - admonition
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # As GitHub does.

plugins:
  - search:
      separator: '[\s\-.,:()\[\]"/]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_section_style: list
            docstring_style: google
            filters: ["!^_"]
            heading_level: 3
            line_length: 70
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
