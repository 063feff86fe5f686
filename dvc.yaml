# downloads -> raw -> interim -> runs -> reports. Run with `uv run dvc repro`.
stages:
  # For each stage below, a hash of the code that it imports and the settings that it takes. An edit
  # reruns this stage, and then only those whose hash has changed.
  core:
    cmd: python src/stage.py hashes .cache/hashes
    deps: [src, conf, uv.lock, experiments/multiplier.yaml, experiments/multiplier_arra.yaml,
      experiments/elasticity.yaml, experiments/elasticity_usercost.yaml, experiments/robots.yaml,
      experiments/occupations.yaml, experiments/utilization.yaml, experiments/utilization_modes.yaml,
      experiments/policy.yaml]
    outs: [.cache/hashes]

  raw:
    foreach: &studies {multiplier, elasticity, robots, occupations, utilization}
    do:
      cmd: python src/stage.py raw ${key}
      deps: [".cache/hashes/${key}_data", data/sources.yaml, "data/downloads/${key}"]
      params: [require_real_data]
      # Kept while the stage runs, so that files from `dvc pull` never give way to a stand-in.
      outs: ["data/raw/${key}": {persist: true}]
  interim:
    foreach: *studies
    do:
      cmd: python src/stage.py interim ${key}
      deps: [".cache/hashes/${key}_data", "data/raw/${key}"]
      outs: ["data/interim/${key}"]

  multiplier:
    cmd: python src/stage.py sweep multiplier
    deps: [.cache/hashes/multiplier]
    outs: [experiments/runs/multiplier]
  multiplier_arra:
    cmd: python src/stage.py sweep multiplier_arra
    deps: [.cache/hashes/multiplier_arra, data/interim/multiplier]
    params: [effort, seed]
    outs: [experiments/runs/multiplier_arra]
  multiplier_report:
    cmd: python src/stage.py report multiplier
    deps: [.cache/hashes/multiplier_report, experiments/runs/multiplier, experiments/runs/multiplier_arra]
    outs: [reports/multiplier]

  # This sweep names its tables, so that new interest rates rerun only the user costs.
  elasticity:
    cmd: python src/stage.py sweep elasticity
    deps: [.cache/hashes/elasticity,
      data/interim/elasticity/use.parquet, data/interim/elasticity/make.parquet,
      data/interim/elasticity/commodities.parquet, data/interim/elasticity/industries.parquet,
      data/interim/elasticity/capital.parquet, data/interim/elasticity/total_requirements.parquet,
      data/interim/elasticity/growth.parquet, data/interim/elasticity/compustat.parquet,
      data/interim/elasticity/industry_maps.parquet]
    outs: [experiments/runs/elasticity]
  elasticity_usercost:
    cmd: python src/stage.py sweep elasticity_usercost
    deps: [.cache/hashes/elasticity_usercost,
      data/interim/elasticity/use.parquet, data/interim/elasticity/make.parquet,
      data/interim/elasticity/commodities.parquet, data/interim/elasticity/industries.parquet,
      data/interim/elasticity/capital.parquet, data/interim/elasticity/total_requirements.parquet,
      data/interim/elasticity/growth.parquet, data/interim/elasticity/rates.parquet]
    outs: [experiments/runs/elasticity_usercost]
  elasticity_report:
    cmd: python src/stage.py report elasticity
    deps: [.cache/hashes/elasticity_report, experiments/runs/elasticity, experiments/runs/elasticity_usercost]
    outs: [reports/elasticity]

  robots:
    cmd: python src/stage.py sweep robots
    deps: [.cache/hashes/robots, data/interim/robots]
    outs: [experiments/runs/robots]
  robots_report:
    cmd: python src/stage.py report robots
    deps: [.cache/hashes/robots_report, experiments/runs/robots]
    outs: [reports/robots]

  occupations:
    cmd: python src/stage.py sweep occupations
    deps: [.cache/hashes/occupations, data/interim/occupations]
    params: [effort, seed]
    outs: [experiments/runs/occupations]
  occupations_report:
    cmd: python src/stage.py report occupations
    deps: [.cache/hashes/occupations_report, experiments/runs/occupations]
    outs: [reports/occupations]

  utilization:
    cmd: python src/stage.py sweep utilization
    deps: [.cache/hashes/utilization, data/interim/utilization]
    params: [effort, seed]
    outs: [experiments/runs/utilization]
  utilization_modes:
    cmd: python src/stage.py sweep utilization_modes
    deps: [.cache/hashes/utilization_modes, data/interim/utilization]
    params: [effort, seed]
    outs: [experiments/runs/utilization_modes]
  utilization_report:
    cmd: python src/stage.py report utilization
    deps: [.cache/hashes/utilization_report, experiments/runs/utilization, experiments/runs/utilization_modes]
    outs: [reports/utilization]

  # The tutorial's example, on the real US data that statsmodels ships. It needs no download.
  macrodata:
    cmd: python src/stage.py macrodata data/raw/macrodata
    deps: [.cache/hashes/macrodata]
    outs: [data/raw/macrodata]
  policy:
    cmd: python src/stage.py sweep policy
    deps: [.cache/hashes/policy, examples/workspace/models/policy_rule.mod, data/raw/macrodata]
    params: [effort, seed]
    outs: [experiments/runs/policy]

  # The free stage runs whatever params.yaml names. Its plan holds the hashes of the code and data
  # behind that one job, so that edits to other studies leave it alone.
  plan:
    cmd: python src/stage.py plan .cache/plan.json
    deps: [conf, src, data/interim]
    params: &free [model, experiment, overrides, effort, seed, require_real_data]
    outs: [.cache/plan.json]
  current:
    cmd: python src/stage.py current experiments/runs/current
    deps: [.cache/hashes/current, .cache/plan.json]
    params: *free
    outs: [experiments/runs/current]

  # Last, so that `dvc repro` ends with the results.
  index:
    cmd: python src/stage.py index all
    deps: [.cache/hashes/index, reports/multiplier, reports/elasticity, reports/robots,
      reports/occupations, reports/utilization, experiments/runs/policy]
    outs: [reports/index.html, reports/scorecard.html, reports/scorecard.csv]

metrics:
  - reports/multiplier/headline.json
  - reports/elasticity/headline.json
  - reports/robots/headline.json
  - reports/occupations/headline.json
  - reports/utilization/headline.json
  - experiments/runs/current/metrics.json

plots:
  - reports/multiplier/curves/consumption.csv:
      title: Consumption after the spending shock
      x: period
      y: [hank_region_1, hank_region_2, rank_region_1, rank_region_2]
      x_label: Quarter
      y_label: Percent of steady state
  - reports/elasticity/curves/capital_elasticity.csv:
      title: Elasticity of output with respect to capital
      x: year
      y: [noprofit, invcost, usercost, deprcost]
      y_label: Elasticity
  - reports/robots/curves/robot_tax.csv:
      title: The optimal tax on robots
      x: year
      y: tau_pct
      y_label: Percent
  - reports/occupations/curves/real_gdp.csv:
      title: Real GDP after import prices fall (simulated workers)
      x: period
      y: [imports, timing, gradual, offshoring]
      y_label: Percent
