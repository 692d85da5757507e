# For --use-conda. snpdex itself is taken from PATH, or from the `snpdex` setting.
channels:
  - conda-forge
dependencies:
  # Scripts load Snakemake's own classes in this Python. 3.11 suits versions 7 to 9.
  - python >=3.11,<3.12
