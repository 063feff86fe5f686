# downloads -> raw -> interim -> runs -> reports. Run with `uv run dvc repro`.
stages:
  # One hash of the code and packages that all studies share, for every other stage to depend on.
  core:
    cmd: python src/stage.py core .cache/core.json
    deps:
      - uv.lock
      - src/macrotrack/datasets
      - src/macrotrack/inference
      - src/macrotrack/numerics
      - src/macrotrack/reporting
      - src/macrotrack/tracking
      - src/macrotrack/errors.py
      - src/macrotrack/exhibits.py
      - src/macrotrack/experiment.py
      - src/macrotrack/figures.py
      - src/macrotrack/files.py
      - src/macrotrack/forwarding.py
      - src/macrotrack/moved.py
      - src/macrotrack/progress.py
      - src/macrotrack/project.py
      - src/macrotrack/published.py
      - src/macrotrack/results.py
      - src/macrotrack/settings.py
      - src/macrotrack/sourcecode.py
    outs: [.cache/core.json]

  raw:
    # Each study, and the package that its data code builds on.
    foreach: &studies
      multiplier: datasets
      elasticity: datasets
      robots: datasets
      occupations: datasets
      utilization: dsge
    do:
      cmd: python src/stage.py raw ${key}
      deps:
        - .cache/core.json
        - data/sources.yaml
        - data/downloads/${key}
        - src/macrotrack/studies/${key}
        - src/macrotrack/${item}
      params: [require_real_data]
      outs:
        # Kept while the stage runs, so that files from `dvc pull` never give way to a stand-in.
        - data/raw/${key}: {persist: true}

  interim:
    foreach: *studies
    do:
      cmd: python src/stage.py interim ${key}
      deps:
        - .cache/core.json
        - data/raw/${key}
        - src/macrotrack/studies/${key}
        - src/macrotrack/${item}
      outs: ["data/interim/${key}"]

  multiplier:
    cmd: python src/stage.py sweep multiplier
    deps:
      - .cache/core.json
      - experiments/multiplier.yaml
      - src/macrotrack/studies/multiplier
      - conf/config.yaml
      - conf/model/rank.yaml
      - conf/model/hank.yaml
      - conf/model/no_beta_spread.yaml
      - conf/model/high_wealth.yaml
      - conf/experiment/benchmark.yaml
      - conf/experiment/zlb.yaml
      - conf/experiment/normal_times.yaml
    outs: [experiments/runs/multiplier]

  multiplier_arra:
    cmd: python src/stage.py sweep multiplier_arra
    deps:
      - .cache/core.json
      - experiments/multiplier_arra.yaml
      - src/macrotrack/studies/multiplier
      - data/interim/multiplier
      - conf/config.yaml
      - conf/model/arra.yaml
      - conf/model/arra_generated.yaml
      - conf/experiment/regressions.yaml
    params: [effort, seed]
    outs: [experiments/runs/multiplier_arra]

  multiplier_report:
    cmd: python src/stage.py report multiplier
    deps:
      - src/macrotrack/reporting
      - src/macrotrack/studies/multiplier
      - experiments/runs/multiplier
      - experiments/runs/multiplier_arra
    outs: [reports/multiplier]

  # The two elasticity sweeps name their tables, so that new interest rates rerun only user costs.
  elasticity:
    cmd: python src/stage.py sweep elasticity
    deps:
      - .cache/core.json
      - experiments/elasticity.yaml
      - src/macrotrack/studies/elasticity
      - data/interim/elasticity/use.parquet
      - data/interim/elasticity/make.parquet
      - data/interim/elasticity/commodities.parquet
      - data/interim/elasticity/industries.parquet
      - data/interim/elasticity/capital.parquet
      - data/interim/elasticity/total_requirements.parquet
      - data/interim/elasticity/growth.parquet
      - data/interim/elasticity/compustat.parquet
      - data/interim/elasticity/industry_maps.parquet
      - conf/config.yaml
      - conf/model/elasticity.yaml
      - conf/experiment/annual.yaml
      - conf/experiment/industry_maps.yaml
    outs: [experiments/runs/elasticity]

  elasticity_usercost:
    cmd: python src/stage.py sweep elasticity_usercost
    deps:
      - .cache/core.json
      - experiments/elasticity_usercost.yaml
      - src/macrotrack/studies/elasticity
      - data/interim/elasticity/use.parquet
      - data/interim/elasticity/make.parquet
      - data/interim/elasticity/commodities.parquet
      - data/interim/elasticity/industries.parquet
      - data/interim/elasticity/capital.parquet
      - data/interim/elasticity/total_requirements.parquet
      - data/interim/elasticity/growth.parquet
      - data/interim/elasticity/rates.parquet
      - conf/config.yaml
      - conf/model/elasticity.yaml
      - conf/experiment/annual.yaml
    outs: [experiments/runs/elasticity_usercost]

  elasticity_report:
    cmd: python src/stage.py report elasticity
    deps:
      - src/macrotrack/reporting
      - src/macrotrack/studies/elasticity
      - experiments/runs/elasticity
      - experiments/runs/elasticity_usercost
    outs: [reports/elasticity]

  robots:
    cmd: python src/stage.py sweep robots
    deps:
      - .cache/core.json
      - experiments/robots.yaml
      - src/macrotrack/studies/robots
      - data/interim/robots
      - conf/config.yaml
      - conf/model/robots.yaml
      - conf/model/robots_static.yaml
      - conf/experiment/optimal_tax.yaml
      - conf/experiment/status_quo.yaml
      - conf/experiment/reform_2017.yaml
      - conf/experiment/robot_tax.yaml
    outs: [experiments/runs/robots]

  robots_report:
    cmd: python src/stage.py report robots
    deps:
      - src/macrotrack/reporting
      - src/macrotrack/studies/robots
      - experiments/runs/robots
    outs: [reports/robots]

  occupations:
    cmd: python src/stage.py sweep occupations
    deps:
      - .cache/core.json
      - experiments/occupations.yaml
      - src/macrotrack/studies/occupations
      - data/interim/occupations
      - conf/config.yaml
      - conf/model/occupations.yaml
      - conf/model/occupations_males.yaml
      - conf/model/occupations_nlswork.yaml
      - conf/experiment/estimate.yaml
      - conf/experiment/imports.yaml
      - conf/experiment/timing.yaml
      - conf/experiment/gradual.yaml
      - conf/experiment/offshoring.yaml
    params: [effort, seed]
    outs: [experiments/runs/occupations]

  occupations_report:
    cmd: python src/stage.py report occupations
    deps:
      - src/macrotrack/reporting
      - src/macrotrack/studies/occupations
      - experiments/runs/occupations
    outs: [reports/occupations]

  utilization:
    cmd: python src/stage.py sweep utilization
    deps:
      - .cache/core.json
      - experiments/utilization.yaml
      - src/macrotrack/studies/utilization
      - src/macrotrack/dsge
      - data/interim/utilization
      - conf/config.yaml
      - conf/model/sectoral.yaml
      - conf/model/sectoral_perfect_mobility.yaml
      - conf/model/sectoral_common_markup.yaml
      - conf/model/sectoral_no_fixed_cost.yaml
      - conf/model/sectoral_no_vcu.yaml
      - conf/model/sectoral_no_sds.yaml
      - conf/model/sectoral_no_sds_no_util.yaml
      - conf/model/sectoral_artificial.yaml
      - conf/model/brs.yaml
      - conf/model/brs_util.yaml
      - conf/experiment/data_moments.yaml
      - conf/experiment/irf.yaml
      - conf/experiment/likelihood.yaml
      - conf/experiment/estimate.yaml
    params: [effort, seed]
    outs: [experiments/runs/utilization]

  utilization_modes:
    cmd: python src/stage.py sweep utilization_modes
    deps:
      - .cache/core.json
      - experiments/utilization_modes.yaml
      - src/macrotrack/studies/utilization
      - src/macrotrack/dsge
      - data/interim/utilization
      - conf/config.yaml
      - conf/model/sectoral.yaml
      - conf/experiment/estimate.yaml
    params: [effort, seed]
    outs: [experiments/runs/utilization_modes]

  utilization_report:
    cmd: python src/stage.py report utilization
    deps:
      - src/macrotrack/reporting
      - src/macrotrack/studies/utilization
      - experiments/runs/utilization
      - experiments/runs/utilization_modes
    outs: [reports/utilization]

  # The tutorial's example, on the real US data that statsmodels ships. It needs no download.
  macrodata:
    cmd: python src/stage.py macrodata data/raw/macrodata
    deps: [uv.lock, src/macrotrack/datasets/macrodata]
    outs: [data/raw/macrodata]

  policy:
    cmd: python src/stage.py sweep policy
    deps:
      - .cache/core.json
      - experiments/policy.yaml
      - examples/dynare/policy_rule.mod
      - src/macrotrack/dsge
      - data/raw/macrodata
      - conf/config.yaml
      - conf/model/dynare.yaml
      - conf/experiment/estimate.yaml
    params: [effort, seed]
    outs: [experiments/runs/policy]

  index:
    cmd: python src/stage.py index all
    deps:
      - src/macrotrack/reporting
      - reports/multiplier
      - reports/elasticity
      - reports/robots
      - reports/occupations
      - reports/utilization
    outs: [reports/index.html, reports/scorecard.html, reports/scorecard.csv]

  # The free stage runs whatever params.yaml names. Its plan holds the hashes of the code and data
  # behind that one job, so that edits to other studies leave it alone.
  plan:
    cmd: python src/stage.py plan .cache/plan.json
    deps: [conf, src/macrotrack, data/interim]
    params: &free [model, experiment, overrides, effort, seed, require_real_data]
    outs: [.cache/plan.json]

  current:
    cmd: python src/stage.py current experiments/runs/current
    deps: [.cache/core.json, .cache/plan.json]
    params: *free
    outs: [experiments/runs/current]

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
