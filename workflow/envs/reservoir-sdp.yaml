# For `snakemake --sdm conda`. The script beside this file lets it import the package itself.
channels:
  - conda-forge  # without `nodefaults`, which conda 26.7 looks up as a channel
dependencies:
  - python>=3.11,<3.14
  - cloudpickle>=3
  - highspy>=1.15
  - jinja2>=3.1
  - markupsafe>=2
  - matplotlib-base>=3.10
  - numba>=0.62,<0.69
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pyarrow>=17
  - pydantic>=2.11
  - pyyaml>=6
  - scikit-learn>=1.6
  - scipy>=1.15
  - threadpoolctl>=3.5
  - xlrd>=2.0.1
  - pip
  - pip:
      - chardet>=7.7
      - snakemake[reports]>=9.27,<10
