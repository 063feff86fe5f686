"""The options of commands: those that are honoured, those without bearing, and those refused."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from macrotrack.dsge.interpreter.arithmetic import Value, scalar
from macrotrack.dsge.language.matlab import Native
from macrotrack.dsge.language.parsing import number
from macrotrack.dsge.language.scanner import NAME, Statement
from macrotrack.dsge.language.source import ModelFileError, UnsupportedError, excerpt
from macrotrack.dsge.language.vocabulary import REPORTS, words
from macrotrack.dsge.matlab.errors import UndecidableError

_HONOURED = words("""
    order irf irf_shocks relative_irf ar hp_filter bandpass_filter periods drop loglinear
    conditional_variance_decomposition qz_criterium nocheck tolf nomoments
    datafile xls_sheet xls_range first_obs nobs presample prefilter logdata lik_init mode_file
    mode_compute mh_replic mh_nblocks mh_drop prior_trunc noconstant parameter_set kalman_algo
    riccati_tol last_obs pruning diffuse_filter endogenous_prior heteroskedastic_filter
    forecast mode_check moments_varendo filtered_vars mh_conf_sig load_mh_file
""")
#: Options of display, and of algorithms that reach the same answer another way.
_WITHOUT_BEARING = words("""
    nograph graph nodisplay graph_format noprint print nocorr nodecomposition nofunctions tex
    irf_plot_threshold dr_display_tol nomodelsummary contemporaneous_correlation spectral_density
    replic simul_replic simul_seed k_order_solver aim_solver dr dr_algo linear solve_algo sylvester
    sylvester_fixed_point_tol dr_cycle_reduction_tol dr_cycle_reduction_maxiter
    dr_logarithmic_reduction_tol dr_logarithmic_reduction_maxiter qz_zero_threshold hp_ngrid
    filtered_theoretical_moments_grid maxit tolx markowitz homotopy_mode homotopy_steps
    homotopy_force_continue fsolve_options non_zero dirname plot_priors posterior_nograph
    posterior_graph no_init_estimation_check_first_obs lik_algo conf_sig sub_draws
    posterior_max_subsample_draws mh_jscale mh_init_scale mh_init_scale_factor mh_tune_jscale
    mh_tune_guess mh_recover mh_posterior_mode_estimation silent_optimizer mcmc_jumping_covariance
    mode_check_neighbourhood_size mode_check_symmetric_plots mode_check_number_of_points huge_number
    load_results_after_load_mh mh_initialize_from_previous_mcmc optim
    mh_initialize_from_previous_mcmc_directory mh_initialize_from_previous_mcmc_record constant
    mh_initialize_from_previous_mcmc_prior nodiagnostic diagnostic bayesian_irf dsge_varlag
    posterior_sampling_method posterior_sampler_options no_posterior_kernel_density smoother
    smoother_redux fast_kalman_filter kalman_tol diffuse_kalman_tol filter_covariance
    filter_step_ahead filter_decomposition smoothed_state_uncertainty cova_compute
    selected_variables_only lyapunov lyapunov_fixed_point_tol lyapunov_doubling_tol taper_steps
    use_penalized_objective_for_hessian analytic_derivation analytic_derivation_mode geweke_interval
    use_univariate_filters_if_singularity_is_detected keep_kalman_algo_if_singularity_is_detected
    rescale_prediction_error_covariance raftery_lewis_diagnostics raftery_lewis_qrs colormap
    consider_all_endogenous consider_all_endogenous_and_auxiliary consider_only_observed
    additional_optimizer_steps brooks_gelman_plotrows use_shock_groups with_epilogue init_state
    use_tarb tarb_mode_compute tarb_new_block_probability tarb_optim student_degrees_of_freedom
    proposal_distribution schur_vec_tol screen_shocks max_nrows plot_init_date plot_end_date
    fig_name write_xls detail_plot interactive lyapunov_complex_threshold
    lyapunov_square_root_solver_tol
""")
#: Not built. Each is refused by the computation that it would change.
CHANGING_SOLUTION = words("partial_information ramsey_policy discretionary_policy")
CHANGING_MOMENTS = words("one_sided_hp_filter")
CHANGING_LIKELIHOOD = words("""
    dsge_var harvey_scale_factor conditional_likelihood particle number_of_particles filter_algorithm
    occbin prior_restrictions endogenous_prior_restrictions trend_coeffs varobs
    initialize_estimated_parameters_with_the_prior_mode
""")
#: Those that stay in force from one perfect-foresight solver to the next.
PATH_OPTIONS = words("lmmcp stack_solve_algo solve_algo linear_approximation")
#: Commands whose options are their own, and those options of a report that later commands read.
_LEAVING_NOTHING = words("""
    identification conditional_forecast conditional_forecast_paths smoother2histval model_comparison
    initial_condition_decomposition
""")
_ABOUT_DATA = words("""
    datafile xls_sheet xls_range first_obs nobs presample prefilter loglinear noconstant lik_init
    diffuse_filter kalman_algo mode_file parameter_set
""")
_KNOWN = _HONOURED | CHANGING_SOLUTION | CHANGING_MOMENTS | CHANGING_LIKELIHOOD
_MATLAB_NAMES = {"mh_nblck": "mh_nblocks", "solve_tolf": "tolf", "steadystate": "nocheck"}


def parse_options(statement: Statement) -> dict[str, str]:
    """Each option with the text of its value; a bare option is 1."""
    options = {}
    for part in statement.options.split():
        if not part.text.strip():
            continue
        found = re.fullmatch(rf"\s*({NAME})\s*(?:=\s*(\S.*?))?", part.text.rstrip(), re.DOTALL)
        if found is None:
            raise ModelFileError(part.where, f"'{excerpt(part.text)}' is not an option.")
        options[found[1].lower()] = found[2] or "1"
    return options


def has_no_responses(statement: Statement) -> UnsupportedError:
    """For a file that has only transitions."""
    return UnsupportedError(
        statement.where,
        f"{statement.keyword} asks for perfect foresight, and the file has no stoch_simul to take "
        "responses from. Use experiment=path or, from Python, model.path().",
    )


def options_left_by(statement: Statement) -> dict[str, str]:
    """What a command or a skipped report leaves in force for those that follow."""
    keyword = statement.keyword
    own = {} if keyword == "resid" or keyword in _LEAVING_NOTHING else parse_options(statement)
    if keyword == "calib_smoother":
        return {"parameter_set": "calibration"} | own
    if keyword == "estimation" and "diffuse_filter" in own:
        return own | {"nocheck": "1"}
    if keyword not in REPORTS:
        return own
    left = {name: value for name, value in own.items() if name in _ABOUT_DATA}
    if keyword.endswith("sensitivity"):
        return left | {"mode_compute": "0"}
    if keyword == "realtime_shock_decomposition":
        left.pop("presample", None)
    return left


def set_from_matlab(
    options: dict[str, str], native: Native, fields: list[str], value: Value
) -> bool:
    """``options_.name = value``. Tells whether the option is one that matters."""
    if fields == ["forecasts", "conf_sig"] and isinstance(value, float | np.ndarray):
        options["conf_sig"] = repr(scalar(value))
        return True
    name = _MATLAB_NAMES.get(fields[0], fields[0]).lower() if fields else ""
    if fields and name not in _KNOWN and name not in ("bandpass", "logged_steady_state"):
        return False
    try:
        if name in _KNOWN and fields[1:] == (["nocheck"] if name == "nocheck" else []):
            # A whole number is spelt as it would be in a command: 0, not 0.0.
            is_text = isinstance(value, str)
            options[name] = f"'{value}'" if is_text else repr(scalar(value)).removesuffix(".0")
            return True
    except UndecidableError:
        pass
    cause = f"'{excerpt(native.text)}' may change the result. Give it as an option of the command."
    raise UnsupportedError(native.where, cause)


@dataclass(frozen=True)
class Command:
    statement: Statement
    #: Its own options, over those left in force by earlier commands.
    options: Mapping[str, str]

    def refuse(self, not_built: frozenset[str]) -> None:
        """Stop at an option that is unknown, or that would change what is about to be computed."""
        for name in self.options:
            if (
                name in not_built and not self.is_off(name)
            ) or name not in _KNOWN | _WITHOUT_BEARING:
                raise self.unsupported(f"the option {name}")

    def unsupported(self, what: str, remedy: str = "") -> UnsupportedError:
        cause = f"{what} of {self.statement.keyword} is not supported.{remedy}"
        return UnsupportedError(self.statement.where, cause)

    def text(self, name: str) -> str:
        return self.options.get(name, "").strip("'\"")

    def is_off(self, name: str) -> bool:
        """Given as zero. Unlike ``flag``, this suits an option whose value may be a word."""
        return self.text(name) in ("0", "0.0")

    def flag(self, name: str) -> bool:
        return self.real(name, 0) != 0

    def real(self, name: str, default: float) -> float:
        if name not in self.options:
            return default
        try:
            if 0 <= (value := number(self.options[name])) < math.inf:
                return value
        except ValueError:
            pass
        raise self.unsupported(f"{name}={excerpt(self.options[name])}", " Give one number.")

    def count(self, name: str, default: int, most: int = 10**9) -> int:
        value = self.real(name, default)
        if value != int(value) or value > most:
            raise self.unsupported(f"{name}={value:g}", f" Give a whole number up to {most:,}.")
        return int(value)

    def counts(self, name: str, most: int) -> list[int]:
        """A list such as ``[1 4 8]`` or ``[1:20]``."""
        values: list[int] = []
        text = re.sub(r"\s*:\s*", ":", self.options.get(name, "").strip("[]"))
        for item in text.replace(",", " ").split():
            found = re.fullmatch(r"([0-9]{1,9})(?:\.0)?(?::([0-9]{1,9}))?", item)
            if found is None or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= most:
                raise self.unsupported(f"{name}={excerpt(item)}", f" Give periods up to {most:,}.")
            values += range(int(found[1]), int(found[2] or found[1]) + 1)
        return values
