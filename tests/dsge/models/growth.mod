/* A growth model with a numerical steady state, beginning-of-period capital,
   measurement errors and gaps in its data. */
VAR y $y$ (long_name='output; gross'), c ${\tilde c}$ (long_name='consumption, in % of nothing')
    k, n lambda a g gap dy;
VAREXO e_a ${\varepsilon^a}$ e_g;
PREDETERMINED_VARIABLES k;
PARAMETERS alpha beta delta psi rho_a rho_g habit;
alpha = .33; beta = 1/1.01; delta = 2.5d-2;
psi = 1.8;   % weight on leisure
rho_a = 0.9; rho_g = 0.7;  // persistence
habit = 0.4;

MODEL;
# rental = alpha * y(+1) / k(+1);
[name='marginal utility', source='habits']
lambda = 1/(c - habit*c(-1)) - beta*habit/(c(1) - habit*c);
[name='Euler']
lambda = beta * lambda(+1) * (1 - delta + rental);
psi/(1-n) - lambda * (1-alpha) * y/n;
y = EXP(a) * k^alpha * n^(1-alpha);
k(+1) = (1-delta)*k + y - c - 0.2*STEADY_STATE(y)*exp(g);
a = rho_a*a(-1) + e_a;
g = rho_g*g(-1) + e_g;
gap = 100*ln(y/steady_state(y));
dy = 100*log(y/y(-1)) + 0.4;
END;

INITVAL;
n = 0.3; k = 8; y = k^alpha*n^(1-alpha); c = 0.6*y; lambda = 1/c;
END;
SHOCKS;
var e_a; stderr 0.008;
var e_g = 0.02^2;
END;
steady(tolf=1e-13);
stoch_simul(order=1, irf=40, hp_filter=1600, conditional_variance_decomposition=[1 4 10], nograph);

varobs dy c n;
shocks; var n; stderr 0.001; end;
ESTIMATED_PARAMS;
alpha, 0.31, BETA_PDF, 0.3, 0.05;
habit, 0.45, 0.01, 0.95, beta_pdf, 0.5, 0.15;
psi, gamma_pdf, 1.8, 0.2;
stderr e_a, 0.009, , , INV_GAMMA_PDF, 0.01, inf;
stderr e_g, inv_gamma1_pdf, 0.02, 0.01;
stderr dy, 0.2, uniform_pdf, , , 0, 1;
corr dy, n, 0.2, normal_pdf, 0, 0.3;
END;
estimation(datafile=growth_simulated, first_obs=3, nobs=70, presample=4, mode_compute=0, mh_replic=0,
           smoother, nograph, plot_priors=0) y;
