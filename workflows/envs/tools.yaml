# For --use-conda. snpdex itself is taken from PATH, or from the `snpdex` setting.
channels:
  - conda-forge
  - bioconda
dependencies:
  - bcftools >=1.16
  - python >=3.9
