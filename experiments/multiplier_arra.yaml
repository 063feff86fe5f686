# The empirical half of the multiplier study, on the public files and on data with known truth.
runs:
  arra_public: model=arra experiment=regressions
  arra_generated: model=arra_generated experiment=regressions
  # Without noise or capping, any distance from the truth is the spillover's doing.
  arra_spillover: model=arra_generated experiment=regressions model.spillover=1.0 model.noise=0.0 experiment.winsorise=0.0
