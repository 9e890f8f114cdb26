# The manual as a site: `make docs`. It loads nothing from the network.
site_name: flexcep
site_description: Grid expansion planning with flexible large loads
strict: true
use_directory_urls: false  # so that the pages also open as plain files

nav:
  - Home: index.md
  - Start:
      - Installing: start/install.md
      - Tutorial: start/tutorial.md
  - How-to:
      - Running a study: how-to/workflow.md
      - Planning for the whole year: how-to/whole-year.md
      - Planning for outages and reserves: how-to/security.md
      - Siting a large load: how-to/siting.md
      - Using your own network: how-to/networks.md
      - Using your own load and weather: how-to/series.md
      - Running on a cluster: how-to/clusters.md
      - Contributing: how-to/contributing.md
  - Other tools:
      - PSS/E networks: how-to/psse.md
      - PyPSA networks: how-to/pypsa.md
      - Exporting to PyPSA and MATPOWER: how-to/export.md
      - Using mpi-sppy: how-to/mpi-sppy.md
  - Explanation:
      - Formulation: explanation/formulation.md
      - Methods: explanation/methods.md
      - Many days: explanation/many-days.md
      - Outages: explanation/outages.md
      - The siting methods: explanation/siting.md
      - Progressive hedging: explanation/hedging.md
      - Data and assumptions: explanation/data.md
      - Benchmarks: explanation/benchmarks.md
      - The paper's findings: explanation/findings.md
      - Architecture: explanation/architecture.md
  - Reference:
      - Study config: reference/config.md
      - Cases and tables: reference/formats.md
      - Load and weather files: reference/series-files.md
      - The PyPSA import: reference/pypsa.md
      - Results: reference/results.md
      - Siting answers: reference/siting.md
      - Report: reference/report.md
      - Command line: reference/cli.md
      - Python API: reference/api.md
      - Glossary: reference/glossary.md

exclude_docs: |
  /hooks.py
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
hooks: [docs/hooks.py]
plugins: [search]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true, tex_inline_wrap: ["", ""], tex_block_wrap: ["", ""]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}
