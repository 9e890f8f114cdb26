# The manual as a site: `make docs`. It loads nothing from the network.
site_name: flexcep
site_description: Grid expansion planning with flexible large loads
strict: true
use_directory_urls: false  # so that the pages also open as plain files

nav:
  - Home: index.md
  - Start:
      - Installing: start/install.md
      - A first study: start/tutorial.md
      - A first plan in Python: start/python.md
  - How-to:
      - Running a study: how-to/workflow.md
      - Your own network: how-to/networks.md
      - Your own load and weather: how-to/series.md
      - Your own constraints: how-to/constraints.md
      - Outages and reserves: how-to/security.md
      - Siting a large load: how-to/siting.md
      - Running on a cluster: how-to/clusters.md
      - Contributing: how-to/contributing.md
  - Other tools:
      - Importing from PyPSA: how-to/pypsa.md
      - Exporting a plan: how-to/export.md
      - Using mpi-sppy: how-to/mpi-sppy.md
  - Explanation:
      - Formulation: explanation/formulation.md
      - Methods: explanation/methods.md
      - Progressive hedging: explanation/hedging.md
      - Architecture: explanation/architecture.md
      - Data and assumptions: explanation/data.md
      - Benchmarks: explanation/benchmarks.md
      - The paper's findings: explanation/findings.md
  - Reference:
      - Study config: reference/config.md
      - Cases and tables: reference/formats.md
      - Results and reports: reference/results.md
      - Command line: reference/cli.md
      - Python API: reference/api.md

exclude_docs: |
  /*.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight

extra_css: [style.css]
hooks: [docs/hooks.py, docs/equations.py]
plugins: [search]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true, tex_inline_wrap: ["", ""], tex_block_wrap: ["", ""]}
  - pymdownx.highlight
  - pymdownx.snippets: {base_path: docs, check_paths: true}
  - pymdownx.superfences
  - toc: {permalink: true}
