# One notebook for each name. Any parameter of notebooks/pair.ipynb can be set.
group-1: {problem: RPH1, algorithm: NSGA-II}
group-2: {problem: OMNI2, algorithm: SMS-EMOA}
group-3: {problem: RPH3, algorithm: Local-VR, runs: 5, evaluations: 10000}
