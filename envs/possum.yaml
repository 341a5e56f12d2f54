# Everything but possum itself, which pip then installs.
name: possum
channels:
  - conda-forge
  - bioconda
dependencies:
  - python >=3.11
  - cxx-compiler
  - pip
  - backports.zstd >=1
  - biopython >=1.85
  - dnaio >=1.2
  - jinja2 >=3
  - numpy >=1.26
  - pydivsufsort >=0.0.14
  - pyhmmer >=0.12.3,<0.13
  - snakemake-minimal >=9
  - tqdm >=4.60
