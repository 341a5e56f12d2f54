{% set found = load_file_regex(load_file="src/possum/version.py", regex_pattern='__version__ = "(.+)"') %}

package:
  name: psfamsearch
  # conda-build reads the recipe once before it has the source.
  version: {{ found[1] if found else "unknown" }}

# The checkout's last commit. Bioconda needs a release's `url` and `sha256` in its place.
source:
  git_url: ../..

build:
  number: 0
  skip: true  # [win or py<311]
  script: {{ PYTHON }} -m pip install . --no-deps --no-build-isolation -v
  entry_points:
    - possum = possum.cli:main
  run_exports:
    - {{ pin_subpackage("psfamsearch", max_pin="x.x") }}

requirements:
  build:
    - {{ compiler("cxx") }}
    - {{ stdlib("c") }}
    - cmake >=3.18
    - ninja
  host:
    - python
    - pip
    - nanobind >=2.5
    - scikit-build-core >=0.10
  run:
    - python
    - backports.zstd >=1  # [py<314]
    - biopython >=1.85
    - dnaio >=1.2
    - jinja2 >=3
    - numpy >=1.26
    - pydivsufsort >=0.0.14
    - pyhmmer >=0.12.3,<0.13
    - tqdm >=4.60

test:
  requires:
    - pip
  source_files:
    - resources/ecoli-k12.faa.gz
    - resources/pfam-sample.hmm.gz
  imports:
    - possum
  commands:
    - pip check
    - test "$(possum --version)" = "possum $PKG_VERSION"
    - possum selftest
    - possum annotate resources/pfam-sample.hmm.gz resources/ecoli-k12.faa.gz --no-cache -o annotation --report
    - grep -q Molybdopterin annotation/ecoli-k12.domains.tsv
    - test -s annotation/report.html

# Bioconda also needs `home` and `license`. The project has no licence yet.
about:
  summary: HMMER's hits for protein families, many times sooner
