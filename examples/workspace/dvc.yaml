# List under deps every file that a sweep reads, so that `dvc repro` notices edits to it.
stages:
  posteriors:
    cmd: macrotrack stage sweep posteriors
    deps: [experiments/posteriors.yaml, conf/model/nk.yaml, models/nk.mod, data/simulated.csv]
    params: [effort, seed]
    outs: [experiments/runs/posteriors]
  growth:
    cmd: macrotrack stage sweep growth
    deps: [experiments/growth.yaml, conf/model/growth.yaml, models/growth.py]
    outs: [experiments/runs/growth]
  report:
    foreach: [posteriors, growth]
    do:
      cmd: macrotrack compare experiments/runs/${item} --out reports/${item}
      deps: ["experiments/runs/${item}"]
      outs: ["reports/${item}"]
