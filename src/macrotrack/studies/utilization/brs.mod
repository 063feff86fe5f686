// The two-sector model of Bai, Rios-Rull and Storesletten, as Silva and Urias (2025) estimate it.
// Sectors: c consumption, i investment goods. There is one wage, and capital is placed in a sector
// a quarter ahead. Quantities are divided by the trend.

@#ifndef observe_utilization
  @#define observe_utilization = false
@#endif

@#define sectors = ["c", "i"]
@#define shock_names = ["g", "z", "zi", "n", "d"]
@#define series = ["Y", "YN", "SR", "I", "pI", "C", "NC", "NI", "util", "D"]

// ---------------------------------------------------------------------------------------------
// Names

@#for j in sectors
var Y_@{j} (long_name='output, sector @{j}')
    K_@{j} (long_name='capital at the end of the quarter')
    N_@{j} (long_name='hours')
    D_@{j} (long_name='shopping effort')
    R_@{j} (long_name='rental rate');
parameters A_@{j} Z_@{j};
@#endfor
var W p_i
    ln_Gamma (long_name='log of consumption net of shopping and work');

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

parameters beta gbar sI KY tau ubar Nbar sigma zeta phi eta
           Gbar r delta sigma_b alpha_k alpha_n chi;

// ---------------------------------------------------------------------------------------------
// Fixed parameters

beta = 0.99;    // discount factor
gbar = 0.0045;  // trend log growth a quarter
sI = 0.20;      // investment share
KY = 11;        // capital to quarterly output
tau = 0.67;     // labor share
ubar = 0.81;    // capacity utilization
Nbar = 0.30;    // hours
sigma = 2;      // risk aversion
zeta = 0.72;    // Frisch elasticity

// Estimated parameters, at the published posterior mean without utilization data.

phi = 0.0978;
eta = 0.4119;
rho_g = 0.1339;   sd_g = 0.0078;
rho_z = 0.937;    sd_z = 0.0015;
rho_zi = 0.9832;  sd_zi = 0.009;
rho_n = 0.9889;   sd_n = 0.0142;
rho_d = 0.8708;   sd_d = 0.0484;

// ---------------------------------------------------------------------------------------------

model;

# G = exp(gbar + t_g);
# G_next = exp(gbar + t_g(+1));
# z_c = t_z;
# z_i = t_zi;
# price_c = 1;
# price_i = p_i;
# output = Y_c + Y_i;
# hours = N_c + N_i;
# effort = D_c + D_i;
# work_cost = chi * exp(t_n) * hours^(1/zeta);

@#for j in sectors
// Sector @{j}: capital at work, and the share of potential output sold.
# k_@{j} = K_@{j}(-1) / G;
# sold_@{j} = A_@{j} * D_@{j}^phi;

[name='shopping, @{j}']
exp(t_d) * effort^(1/eta) * D_@{j} = phi * price_@{j} * Y_@{j};

[name='sales, @{j}']
Y_@{j} = sold_@{j} * Z_@{j} * exp(z_@{j}) * k_@{j}^alpha_k * N_@{j}^alpha_n;

[name='labor demand, @{j}']
(1-phi) * W * N_@{j} = alpha_n * price_@{j} * Y_@{j};

[name='capital demand, @{j}']
(1-phi) * R_@{j} * k_@{j} = alpha_k * price_@{j} * Y_@{j};

@#endfor

[name='net consumption']
exp(ln_Gamma) = Y_c - exp(t_d) * effort^(1+1/eta) / (1+1/eta) - work_cost * hours / (1+1/zeta);

[name='labor supply']
work_cost = (1-phi) * W;

[name='price of capital']
p_i = beta * (exp(ln_Gamma(+1) - ln_Gamma) * G_next)^(-sigma)
      * ((1-phi) * R_c(+1) + (1-delta) * p_i(+1));

[name='placing of capital']
R_c(+1) = R_i(+1);

[name='accumulation']
K_c + K_i = (1-delta) * (k_c + k_i) + Y_i;

// The lag in t_zi is that of all investment technology, not only of its own part. Shocks to
// disutility enter with a minus, so that a positive one is expansionary.
t_g = rho_g * t_g(-1) + sd_g * g;
t_z = rho_z * t_z(-1) + sd_z * z;
t_zi = t_z + rho_zi * t_zi(-1) + sd_zi * zi;
t_n = rho_n * t_n(-1) - sd_n * n;
t_d = rho_d * t_d(-1) - sd_d * d;

// The levels behind the reported series.
ln_Y = log(output);
ln_YN = log(output / hours);
ln_C = log(Y_c);
ln_I = log(Y_i);
ln_pI = log(p_i);
ln_NC = log(N_c);
ln_NI = log(N_i);
ln_D = log(effort);
ln_util = log((Y_c * sold_c + Y_i * sold_i) / output);
ln_SR = log(
@#for j in sectors
  + Y_@{j} / output * Y_@{j} / (k_@{j}^(1-tau) * N_@{j}^tau)
@#endfor
);

// Growth rates get back the part of trend growth that dividing by the trend took out.
@#for x in series
  @#if x in ["Y", "YN", "C", "I"]
@{x} = ln_@{x} - ln_@{x}(-1) + t_g;
  @#elseif x == "SR"
SR = ln_SR - ln_SR(-1) + tau * t_g;
  @#else
@{x} = ln_@{x} - ln_@{x}(-1);
  @#endif
@#endfor

end;

// ---------------------------------------------------------------------------------------------
// Output and the relative price are 1. The dependent parameters follow from the targets.

steady_state_model;

Gbar = exp(gbar);
r = Gbar^sigma / beta - 1;
delta = sI/KY + 1 - Gbar;
sigma_b = r + delta;
alpha_k = sigma_b * KY;
alpha_n = (1-phi) * tau;
total_effort = phi^(eta / (1+eta));
W = tau / Nbar;
chi = (1-phi) * W / Nbar^(1/zeta);

p_i = 1;
Y_c = 1 - sI;
Y_i = sI;
@#for j in sectors
K_@{j} = Y_@{j} * KY * Gbar;
N_@{j} = Y_@{j} * Nbar;
D_@{j} = Y_@{j} * total_effort;
R_@{j} = sigma_b / (1-phi);
A_@{j} = ubar / D_@{j}^phi;
Z_@{j} = Y_@{j} / (ubar * (Y_@{j} * KY)^alpha_k * N_@{j}^alpha_n);
@#endfor

// Where this has no logarithm there is no equilibrium, and the posterior is zero.
ln_Gamma = log(Y_c - phi / (1+1/eta) - chi * Nbar^(1+1/zeta) / (1+1/zeta));

@#for e in shock_names
t_@{e} = 0;
@#endfor
@#for x in series
@{x} = 0;
@#endfor
ln_Y = 0;
ln_YN = -log(Nbar);
ln_C = log(Y_c);
ln_I = log(Y_i);
ln_pI = 0;
ln_NC = log(N_c);
ln_NI = log(N_i);
ln_D = log(total_effort);
ln_util = log(ubar);
ln_SR = -(1-tau) * log(KY) - tau * log(Nbar);

end;

shocks;
@#for e in shock_names
var @{e}; stderr 1;
@#endfor
end;

steady;
stoch_simul(order=1, irf=20, nograph) Y C I YN util SR D pI;

// ---------------------------------------------------------------------------------------------

estimated_params;
// name, start, lower and upper bound, prior, its mean and standard deviation
phi,    , 0,      0.999,    beta_pdf,      0.32, 0.2;
eta,    , 0,      10,       gamma_pdf,     0.2,  0.15;
rho_g,  , 0.0001, 0.9,      beta_pdf,      0.1,  0.05;
rho_z,  , 0.01,   1 - 1e-6, beta_pdf,      0.6,  0.2;
rho_zi, , 0.01,   1 - 1e-6, beta_pdf,      0.6,  0.2;
rho_n,  , 0.01,   1 - 1e-7, beta_pdf,      0.6,  0.2;
rho_d,  , 0.01,   0.9999,   beta_pdf,      0.6,  0.2;
sd_g,   , 1e-5,   0.2,      inv_gamma_pdf, 0.01, 0.1;
sd_z,   , 1e-5,   0.2,      inv_gamma_pdf, 0.01, 0.1;
sd_zi,  , 1e-4,   0.2,      inv_gamma_pdf, 0.01, 0.1;
sd_n,   , 1e-4,   0.2,      inv_gamma_pdf, 0.01, 0.1;
sd_d,   , 1e-4,   0.4,      inv_gamma_pdf, 0.01, 0.1;
end;

estimated_params_init(use_calibration);
end;

varobs Y I YN pI
@#if observe_utilization
       util
@#endif
;

// For the authors' wide start of the filter, the data file's first row must be all missing: it
// stands for the quarter before the first growth rate. The bounds above are the only ones.
estimation(datafile=observables, lik_init=2, prior_trunc=0, mh_replic=200000, mh_nblocks=2,
           mh_drop=0.3, nograph) Y I YN SR;
