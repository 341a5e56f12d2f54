# No channel has psfamsearch yet. packaging/conda is its recipe.
channels:
  - conda-forge
  - bioconda
dependencies:
  - psfamsearch=0.1.0
