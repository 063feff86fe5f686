// The three-sector model of Silva and Urias (2025), "Productive demand and sectoral capacity
// utilization". Output is sold only when shoppers find it, so shopping effort moves utilization.
// Sectors: m nondurables, s services, i investment goods. Quantities are divided by the trend.

// The variants. Each switch at its default gives the baseline.
@#ifndef perfect_mobility
  @#define perfect_mobility = false
@#endif
@#ifndef common_markup
  @#define common_markup = false
@#endif
@#ifndef fixed_cost
  @#define fixed_cost = true
@#endif
@#ifndef variable_intensity
  @#define variable_intensity = true
@#endif
@#ifndef shopping_shocks
  @#define shopping_shocks = true
@#endif
@#ifndef observe_utilization
  @#define observe_utilization = true
@#endif

@#define sectors = ["m", "s", "i"]
@#if common_markup
  @#define markups = ["mu"]
@#else
  @#define markups = ["muc", "mui"]
@#endif
@#if shopping_shocks
  @#define shock_names = ["g", "z", "zi", "n", "d", "di", "b"] + markups
@#else
  @#define shock_names = ["g", "z", "zi", "n", "b"] + markups
@#endif
@#define series = ["Y", "YN", "SR", "I", "pI", "C", "NC", "NI", "utilND", "utilD", "util", "D", "tech"]
@#if variable_intensity
  @#define series = series + ["h"]
@#endif

// ---------------------------------------------------------------------------------------------
// Names

@#for j in sectors
var Y_@{j} (long_name='output, sector @{j}')
    p_@{j} (long_name='price')
    N_@{j} (long_name='hours')
    D_@{j} (long_name='shopping effort')
    K_@{j} (long_name='capital at the end of the quarter')
    I_@{j} (long_name='investment')
    h_@{j} (long_name='capital intensity')
    R_@{j} (long_name='rental rate')
    Q_@{j} (long_name='price of capital');
parameters A_@{j} F_@{j} Z_@{j};
@#endfor
var consumption W_c W_i
    ln_Gamma (long_name='log of consumption net of habit, shopping and work');

// Each shock is a standard normal innovation to its own state.
@#for e in shock_names
varexo @{e};
var t_@{e};
parameters rho_@{e} sd_@{e};
@#endfor

// Each reported series is the demeaned growth rate of a level.
@#for x in series
var @{x} ln_@{x};
@#endfor

parameters beta gbar mubar w_s sI KY tau ubar Nbar
           sigma habit zeta phi eta xi fixed_share psi epsilon
@#if variable_intensity
           kappa_c kappa_i
@#endif
           Gbar r delta sigma_b alpha_k alpha_n chi omega;

// ---------------------------------------------------------------------------------------------
// Fixed parameters

beta = 0.99;    // discount factor
gbar = 0.0045;  // trend log growth a quarter
mubar = 1.15;   // gross wage markup
w_s = 0.65;     // weight of services in consumption
sI = 0.20;      // investment share
KY = 11;        // capital to quarterly output
tau = 0.67;     // labor share
ubar = 0.81;    // capacity utilization
Nbar = 0.30;    // hours

// Estimated parameters, at the published posterior mean of the baseline.

sigma = 1.5912;
habit = 0.739;
zeta = 1.2613;
phi = 0.9165;
eta = 0.2207;
xi = 0.8805;
psi = 12.6174;
@#if fixed_cost
fixed_share = 0.0903;
@#else
fixed_share = 0;
@#endif
@#if perfect_mobility
epsilon = 0;
@#else
epsilon = 1.4563;
@#endif
@#if variable_intensity
kappa_c = 1.7443;
kappa_i = 0.4399;
@#endif
rho_g = 0.5068;    sd_g = 0.0044;
rho_z = 0.7944;    sd_z = 0.0095;
rho_zi = 0.8469;   sd_zi = 0.0196;
rho_n = 0.9889;    sd_n = 0.006;
rho_b = 0.9109;    sd_b = 0.0153;
@#if shopping_shocks
rho_d = 0.9045;    sd_d = 0.1383;
rho_di = 0.9819;   sd_di = 0.0151;
@#endif
@#if common_markup
rho_mu = 0.7427;   sd_mu = 0.0007;  // those of the baseline's muc
@#else
rho_muc = 0.7427;  sd_muc = 0.0007;
rho_mui = 0.9774;  sd_mui = 0.0273;
@#endif

// ---------------------------------------------------------------------------------------------

model;

# G = exp(gbar + t_g);
# G_next = exp(gbar + t_g(+1));
# z_c = t_z;
# z_i = t_zi;
@#if shopping_shocks
# shopping_cost = exp(t_d);
# cost_i = exp(t_di);
@#else
# shopping_cost = 1;
# cost_i = 1;
@#endif
# cost_c = 1;
# markup_c = mubar * exp(t_@{markups[1]});
# markup_i = mubar * exp(t_@{markups[length(markups)]});

# output = consumption + Y_i;
# N_c = N_m + N_s;
# effort = D_m + D_s + cost_i * D_i;
# Na = (omega^(-epsilon) * N_c^(1+epsilon) + (1-omega)^(-epsilon) * N_i^(1+epsilon))^(1/(1+epsilon));
# work_cost = chi * exp(t_n) * Na^(1/zeta);
# M_next = beta * exp(t_b) * (exp(ln_Gamma(+1) - ln_Gamma) * G_next)^(-sigma);

[name='net consumption']
exp(ln_Gamma) = consumption - habit * consumption(-1)
                - shopping_cost * effort^(1+1/eta) / (1+1/eta) - work_cost * Na / (1+1/zeta);

[name='labor supply to consumption']
work_cost * (N_c / (omega*Na))^epsilon = (1-phi) * W_c / markup_c;

[name='labor supply to investment']
work_cost * (N_i / ((1-omega)*Na))^epsilon = (1-phi) * W_i / markup_i;

[name='demand for nondurables']
Y_m = (1-w_s) * p_m^(-xi) * consumption;

[name='demand for services']
Y_s = w_s * p_s^(-xi) * consumption;

// The CES bundle to first order. This form has no 0/0 at xi = 1.
[name='consumption bundle']
consumption = Y_m + Y_s;

[name='market for investment goods']
Y_i = I_m + I_s + I_i;

// Nondurables and services share the wage, the technology and the curvature of depreciation.
@#for (j, k) in [("m", "c"), ("s", "c"), ("i", "i")]
// Sector @{j}: capital at work, the share of potential output sold, and potential output.
# k_@{j} = K_@{j}(-1) / G;
# sold_@{j} = A_@{j} * D_@{j}^phi;
# B_@{j} = Z_@{j} * exp(z_@{k}) * (h_@{j} * k_@{j})^alpha_k * N_@{j}^alpha_n;
# util_@{j} = Y_@{j} / (Z_@{j} * exp(z_@{k}) * k_@{j}^alpha_k * N_@{j}^alpha_n - F_@{j});
# x_@{j} = G * I_@{j} / I_@{j}(-1);
# x_next_@{j} = G_next * I_@{j}(+1) / I_@{j};
# S_@{j} = psi/2 * (x_@{j} - Gbar)^2;
  @#if variable_intensity
# dep_@{j} = delta + sigma_b * (h_@{j} - 1) + kappa_@{k} * sigma_b/2 * (h_@{j} - 1)^2;
# dep_next_@{j} = delta + sigma_b * (h_@{j}(+1) - 1) + kappa_@{k} * sigma_b/2 * (h_@{j}(+1) - 1)^2;

[name='capital intensity, @{j}']
R_@{j} = Q_@{j} * sigma_b * (1 + kappa_@{k} * (h_@{j} - 1));
  @#else
# dep_@{j} = delta;
# dep_next_@{j} = delta;

[name='capital intensity, @{j}']
h_@{j} = 1;
  @#endif

[name='shopping, @{j}']
shopping_cost * cost_@{k} * effort^(1/eta) * D_@{j} = phi * p_@{j} * Y_@{j};

[name='sales, @{j}']
Y_@{j} = sold_@{j} * (B_@{j} - F_@{j});

[name='labor demand, @{j}']
(1-phi) * W_@{k} * N_@{j} = alpha_n * p_@{j} * sold_@{j} * B_@{j};

[name='capital demand, @{j}']
(1-phi) * R_@{j} * h_@{j} * k_@{j} = alpha_k * p_@{j} * sold_@{j} * B_@{j};

[name='accumulation, @{j}']
K_@{j} = (1 - dep_@{j}) * k_@{j} + (1 - S_@{j}) * I_@{j};

[name='investment, @{j}']
p_i / (1-phi) = Q_@{j} * (1 - S_@{j} - x_@{j} * psi * (x_@{j} - Gbar))
                + M_next * Q_@{j}(+1) * psi * (x_next_@{j} - Gbar) * x_next_@{j}^2;

[name='price of capital, @{j}']
Q_@{j} = M_next * (R_@{j}(+1) * h_@{j}(+1) + (1 - dep_next_@{j}) * Q_@{j}(+1));

@#endfor

// Shocks. The lag in t_zi is that of all investment technology, not only of its own part. Shocks
// to disutility enter with a minus, so that a positive one is expansionary.
@#for e in shock_names
  @#if e == "zi"
t_zi = t_z + rho_zi * t_zi(-1) + sd_zi * zi;
  @#elseif e in ["n", "d", "di"]
t_@{e} = rho_@{e} * t_@{e}(-1) - sd_@{e} * @{e};
  @#else
t_@{e} = rho_@{e} * t_@{e}(-1) + sd_@{e} * @{e};
  @#endif
@#endfor

// The levels behind the reported series.
ln_Y = log(output);
ln_YN = log(output / (N_c + N_i));
ln_C = log(consumption);
ln_I = log(Y_i);
ln_pI = log(p_i);
ln_NC = log(N_c);
ln_NI = log(N_i);
ln_D = log(effort);
ln_utilND = log(util_m);
ln_utilD = log(util_i);
ln_util = log((Y_m * util_m + Y_s * util_s + Y_i * util_i) / output);
ln_tech = log((consumption * exp(z_c) + Y_i * exp(z_i)) / output);
ln_SR = log(
@#for j in sectors
  + Y_@{j} / output * Y_@{j} / (k_@{j}^(1-tau) * N_@{j}^tau)
@#endfor
);
@#if variable_intensity
ln_h = log((Y_m * h_m + Y_s * h_s + Y_i * h_i) / output);
@#endif

// Growth rates get back the part of trend growth that dividing by the trend took out.
@#for x in series
  @#if x in ["Y", "YN", "C", "I"]
@{x} = ln_@{x} - ln_@{x}(-1) + t_g;
  @#elseif x == "SR"
SR = ln_SR - ln_SR(-1) + tau * t_g;
  @#elseif x == "tech"
tech = ln_tech - ln_tech(-1) + (1-alpha_k) * t_g;
  @#else
@{x} = ln_@{x} - ln_@{x}(-1);
  @#endif
@#endfor

end;

// ---------------------------------------------------------------------------------------------
// Output and all relative prices are 1. The dependent parameters follow from the targets.

steady_state_model;

Gbar = exp(gbar);
r = Gbar^sigma / beta - 1;
delta = sI/KY + 1 - Gbar;
sigma_b = r + delta;
alpha_k = sigma_b * KY / (1 + fixed_share);
alpha_n = (1-phi) * tau / (1 + fixed_share);
omega = 1 - sI;
total_effort = phi^(eta / (1+eta));
W_c = tau / Nbar;
W_i = W_c;
chi = (1-phi) * W_c / (mubar * Nbar^(1/zeta));

consumption = 1 - sI;
Y_m = consumption * (1-w_s);
Y_s = consumption * w_s;
Y_i = sI;
@#for j in sectors
p_@{j} = 1;
h_@{j} = 1;
I_@{j} = Y_@{j} * sI;
K_@{j} = Y_@{j} * KY * Gbar;
N_@{j} = Y_@{j} * Nbar;
D_@{j} = Y_@{j} * total_effort;
Q_@{j} = 1 / (1-phi);
R_@{j} = sigma_b / (1-phi);
A_@{j} = ubar / D_@{j}^phi;
F_@{j} = fixed_share * Y_@{j} / ubar;
Z_@{j} = (1 + fixed_share) * Y_@{j} / (ubar * (Y_@{j} * KY)^alpha_k * N_@{j}^alpha_n);
@#endfor

// Where this has no logarithm there is no equilibrium, and the posterior is zero.
ln_Gamma = log(consumption * (1-habit) - phi / (1+1/eta) - chi * Nbar^(1+1/zeta) / (1+1/zeta));

@#for e in shock_names
t_@{e} = 0;
@#endfor
@#for x in series
@{x} = 0;
@#endfor
ln_Y = 0;
ln_YN = -log(Nbar);
ln_C = log(consumption);
ln_I = log(Y_i);
ln_pI = 0;
ln_NC = log(N_m + N_s);
ln_NI = log(N_i);
ln_D = log(total_effort);
ln_utilND = log(ubar);
ln_utilD = log(ubar);
ln_util = log(ubar);
ln_tech = 0;
ln_SR = -(1-tau) * log(KY) - tau * log(Nbar);
@#if variable_intensity
ln_h = 0;
@#endif

end;

shocks;
@#for e in shock_names
var @{e}; stderr 1;
@#endfor
end;

steady;
stoch_simul(order=1, irf=20, nograph) C I NC NI utilND utilD util SR D pI;

// ---------------------------------------------------------------------------------------------

estimated_params;
// name, start, lower and upper bound, prior, its mean and standard deviation
sigma,       , 1,      4,        beta_pdf,      1.5,  0.25, 1, 4;
habit,       , 0,      0.95,     beta_pdf,      0.5,  0.2;
zeta,        , 0.05,   2,        gamma_pdf,     0.72, 0.25;
phi,         , 0,      0.999,    beta_pdf,      0.32, 0.2;
eta,         , 0,      10,       gamma_pdf,     0.2,  0.15;
xi,          , 0.5,    2,        gamma_pdf,     0.85, 0.1;
@#if fixed_cost
fixed_share, , 0.01,   0.5,      beta_pdf,      0.2,  0.1;
@#endif
@#if variable_intensity
kappa_c,     , 0,      10,       inv_gamma_pdf, 1,    1;
kappa_i,     , 0,      10,       inv_gamma_pdf, 1,    1;
@#endif
psi,         , 0,      50,       gamma_pdf,     4,    1;
@#if !perfect_mobility
epsilon,     , 0,      10,       gamma_pdf,     1,    0.5;
@#endif
rho_g,       , 0.0001, 0.9,      beta_pdf,      0.1,  0.05;
rho_z,       , 0.01,   1 - 1e-6, beta_pdf,      0.6,  0.2;
rho_zi,      , 0.01,   1 - 1e-6, beta_pdf,      0.6,  0.2;
rho_n,       , 0.01,   0.9999,   beta_pdf,      0.6,  0.2;
@#if shopping_shocks
rho_d,       , 0.01,   0.9999,   beta_pdf,      0.6,  0.2;
rho_di,      , 0.01,   0.9999,   beta_pdf,      0.6,  0.2;
@#endif
rho_b,       , 0.01,   1 - 1e-8, beta_pdf,      0.6,  0.2;
@#for e in markups
rho_@{e},    , 0.01,   1 - 1e-8, beta_pdf,      0.6,  0.2;
@#endfor
sd_g,        , 1e-7,   0.2,      gamma_pdf,     0.01, 0.01;
sd_z,        , 1e-5,   0.2,      gamma_pdf,     0.01, 0.01;
sd_zi,       , 1e-4,   0.2,      gamma_pdf,     0.01, 0.01;
sd_n,        , 1e-4,   0.2,      gamma_pdf,     0.01, 0.01;
@#if shopping_shocks
sd_d,        , 1e-5,   0.4,      gamma_pdf,     0.01, 0.01;
sd_di,       , 1e-4,   0.2,      gamma_pdf,     0.01, 0.01;
@#endif
sd_b,        , 1e-4,   0.4,      gamma_pdf,     0.01, 0.01;
@#for e in markups
sd_@{e},     , 1e-4,   0.2,      gamma_pdf,     0.01, 0.01;
@#endfor
end;

estimated_params_init(use_calibration);
end;

varobs NC NI C I pI
@#if observe_utilization
       utilND utilD
@#endif
;

// For the authors' wide start of the filter, the data file's first row must be all missing: it
// stands for the quarter before the first growth rate. The bounds above are the only ones.
estimation(datafile=observables, lik_init=2, prior_trunc=0, mh_replic=200000, mh_nblocks=2,
           mh_drop=0.3, nograph) Y C I SR;
