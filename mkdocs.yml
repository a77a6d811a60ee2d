site_name: transferpep-openms
site_description: How far to trust each identification in a small group
theme: readthedocs
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: null
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            heading_level: 3
            separate_signature: true
            filters: ["!^_"]

nav:
  - Start: index.md
  - Guide: guide.md
  - The tools:
      - transferpep.md
      - lookalikes.md
      - mixturepep.md
      - proteinfdr.md
      - report.md
  - Inputs:
      - searches.md
      - formats.md
      - tables.md
      - xml-formats.md
      - idxml.md
      - idparquet.md
  - Ways to run:
      - command-line.md
      - python.md
      - reference.md
      - knime.md
      - toppas.md
      - cwl.md
  - Evidence:
      - methods.md
      - accuracy.md
      - performance.md
  - Architecture: architecture.md
