site_name: seisbayes
site_description: Bayesian inversion of seismic angle stacks
copyright: The seisbayes developers. MIT licence.
strict: true
use_directory_urls: false # so that site/index.html opens with no server
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
extra_css: [site.css]
plugins: [search]
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}

theme:
  name: material
  font: false # it would come from the network
  palette: {primary: blue grey}
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

nav:
  - Home: index.md
  - Tutorials:
      - In the wizard: tutorial.md
      - On the command line: command-line.md
      - In Python: python.md
  - Inputs and outputs:
      - project.md
      - formats.md
      - calibration.md
      - logs.md
      - rock-physics.md
      - surrogates.md
      - results.md
  - Large surveys:
      - surveys.md
      - clusters.md
  - Methods:
      - choosing.md
      - methods.md
      - facies.md
      - selection.md
      - sequential.md
      - newton.md
      - maps.md
      - timelapse.md
      - accuracy.md
      - benchmarks.md
  - Hosts:
      - hosts.md
      - wizards.md
      - scene.md
      - opendtect.md
  - For programmers:
      - api.md
      - architecture.md
