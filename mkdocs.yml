site_name: reservoir-sdp
strict: true
# Pages are plain files, so the site also opens from a folder.
use_directory_urls: false
hooks: [docs/hooks.py]
watch: [README.md, examples, src]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences: [{name: mermaid, class: mermaid}]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

# Paths start at the root of the repository: see docs/hooks.py.
nav:
  - Home: README.md
  - Tutorials:
      - docs/tutorials/one-reservoir.md
      - docs/tutorials/spreadsheet-to-release.md
      - docs/tutorials/operator.md
      - docs/tutorials/python.md
  - How-to:
      - docs/how-to/cookbook.md
      - docs/how-to/triggers.md
      - docs/how-to/power-system.md
      - docs/how-to/sweep.md
      - docs/how-to/own-design.md
      - docs/how-to/own-method.md
      - docs/how-to/manuscript.md
      - docs/how-to/pypsa.md
      - docs/how-to/cluster.md
      - docs/how-to/module.md
  - Reference:
      - docs/reference/configuration.md
      - docs/reference/keys.md
      - docs/reference/records.md
      - docs/reference/inflow-model.md
      - docs/reference/command.md
      - docs/reference/library.md
      - docs/reference/api.md
      - docs/reference/workflow.md
      - docs/reference/report.md
      - results/README.md
  - Explanation:
      - docs/explanation/method.md
      - docs/explanation/designs.md
      - docs/explanation/refined.md
      - docs/explanation/sddp.md
      - docs/explanation/forecasts.md
      - docs/explanation/days.md
      - docs/explanation/evaluation.md
      - docs/explanation/paper.md
      - docs/explanation/results.md
      - docs/explanation/performance.md
      - docs/explanation/architecture.md
  - Examples:
      - examples/single/README.md
      - examples/colorado/README.md
      - examples/city/README.md
      - examples/pumped-storage/README.md
      - examples/weekly/README.md
      - examples/brazil/README.md
      - examples/brazil-plants/README.md
      - examples/new-zealand/README.md
      - examples/larson/README.md
      - examples/chow/README.md
      - examples/pulsed/README.md
      - examples/large/README.md
  - CHANGELOG.md
