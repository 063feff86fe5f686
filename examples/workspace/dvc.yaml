# A stage runs again when one of its deps or params changes. If it reads a file that is not listed,
# it fails and prints the line to add. Run a script of your own in the same way:
#   clean:
#     cmd: macrotrack stage script code/clean.py
#     deps: [code/clean.py, data/simulated.csv]
#     outs: [data/clean.csv]
stages:
  posteriors:
    cmd: macrotrack stage sweep posteriors
    deps: [experiments/posteriors.yaml, conf/config.yaml, conf/model/nk.yaml, models/nk.mod, data/simulated.csv]
    params: [effort, seed]
    outs: [experiments/runs/posteriors]
  growth:
    cmd: macrotrack stage sweep growth
    deps: [experiments/growth.yaml, conf/config.yaml, conf/model/growth.yaml, models/growth.py]
    outs: [experiments/runs/growth]
  report:
    foreach: [posteriors, growth]
    do:
      cmd: macrotrack compare experiments/runs/${item} --out reports/${item}
      deps: ["experiments/runs/${item}"]
      outs: ["reports/${item}"]
