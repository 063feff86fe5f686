"""The study that the structural models and the regressions share."""

from macrotrack.experiment import Study

STUDY = Study(
    name="multiplier",
    about=(
        "Regional consumption responses and the aggregate fiscal multiplier (Dupor, Karabarbounis, "
        "Kudlyak and Mehkari, 2023). How much more does a county consume after one more Recovery "
        "Act dollar than other counties do, and what does that imply for the nation?"
    ),
    parameter_columns=("model.peg_quarters",),
    metric_columns=(
        "local.h16",
        "aggregate.h16",
        "zlb_spell",
        "mpc_mean",
        "retail.iv_fe",
        "employment.iv_fe",
    ),
)
