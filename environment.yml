# conda env create -f environment.yml
# A test keeps these pins equal to constraints.txt.
name: vrstudy
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - make
  - pip
  - pip:
      - cloudpickle==3.1.3
      - deap==1.4.4
      - distributed==2026.11.0
      - hypothesis==6.177.1
      - import-linter==2.18
      - ipykernel==7.4.0
      - ipython==9.19.1
      - ipywidgets==8.1.9
      - jupyter-client==8.10.0
      - jupyterlab==4.7.0
      - lamberthub==1.0.0
      - loky==3.7.0
      - matplotlib==3.11.2
      - moocore==0.3.2
      - mypy==2.5.0
      - nbformat==5.11.1
      - nbval==0.11.0
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - packaging==26.4
      - pandas==3.1.2
      - papermill==2.7.0
      - platformdirs==4.16.0
      - psutil==7.2.2
      - pyerfa==2.0.1.5
      - pygmo==2.20.0; sys_platform == 'linux'
      - pymoo==0.6.2
      - pymoors==0.2.6; sys_platform == 'linux'
      - pytest==9.2.0
      - pytest-xdist==3.9.0
      - pyyaml==6.0.5
      - ruff==0.17.8
      - scipy==1.17.1
      - seaborn==0.13.2
      - tqdm==4.70.2
      - typer==0.29.5
      - -c constraints.txt
      - -e .
