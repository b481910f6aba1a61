site_name: pandas-pps
site_description: Cluster-randomized experiments with PPS sampling, in pandas
strict: true
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]
extra_css: [style.css]
nav:
  - Home: index.md
  - Start:
      - Analysing a trial: trials.md
      - Tutorial: tutorial.md
      - Which options fit my trial?: choosing.md
      - Reading the table: reading.md
  - Guides:
      - Planning: planning.md
      - Drawing a sample: drawing.md
      - Reading exports: exports.md
      - Ratios, adjustment and interactions: effects.md
      - Many outcomes: many-outcomes.md
      - Tables and figures: tables.md
      - Reporting a trial: reporting.md
      - Dask: dask.md
  - Reference:
      - Glossary: glossary.md
      - Coming from R: from-r.md
      - Coming from Stata: from-stata.md
      - Methods of analysis: methods.md
      - Methods of design: methods-design.md
      - References: references.md
      - API: api.md
      - Upgrading: upgrading.md
  - Evidence:
      - Coverage: coverage.md
      - Power and balance: predictions.md
      - The paper's study: replication.md
      - Performance: performance.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - l2m4m:LaTeX2MathMLExtension
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 4
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            extensions: [.ci/api_page.py]
            filters: ["!^_"]
            heading_level: 3
            line_length: 72
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
