// A linear model with long leads and lags, news, a stale expectation, correlated shocks, a unit root
// in the price level, and every family of prior.
var x pi r p u v pi4 pi_obs r_obs;
varexo e_u e_v e_r e_idle;
parameters sigma kappa beta phi_pi phi_x rho_r rho_u rho_v stale pi_bar;
sigma = 1.5; kappa = 0.1; beta = 0.99; phi_pi = 1.7; phi_x = 0.2;
rho_r = 0.6; rho_u = 0.5; rho_v = 0.8; stale = 0.3; pi_bar = 0.5;

model(linear);
x = 0.6*x(+1) + 0.4*x(-1) - (r - pi(+1))/sigma + v + 0.5*e_v(+1);
pi = beta*((1-stale)*pi(+1) + stale*EXPECTATION(-1)(pi(+1))) + kappa*x + u + 0*r(-5);
r = rho_r*r(-1) + (1-rho_r)*(phi_pi*pi4(+2) + phi_x*x) + e_r + 0.5*e_r(-3);
pi4 = (pi + pi(-1) + pi(-2) + pi(-3))/4;
p = p(-1) + pi;
u = rho_u*u(-1) + e_u - 0.2*e_u(-1);
v = rho_v*v(-1) + e_v + e_idle;
pi_obs = pi + pi_bar;
r_obs = r + pi_bar + 100*(1/beta - 1);
end;

steady_state_model;
pi_obs = pi_bar;
r_obs = pi_bar + 100*(1/beta - 1);
end;

shocks;
corr e_v, e_u = -0.3;
var e_u; stderr 0.2;
var e_v = 0.09;
var e_r; stderr 0.15;
var e_r, e_u = 0.006;
end;
check;
stoch_simul(order=1, irf=40, ar=3, nograph);

varobs x pi_obs r_obs;
estimated_params;
sigma, 1.4, gamma_pdf, 1.5, 0.3, 0.5;
kappa, 0.12, weibull_pdf, 0.1, 0.05;
phi_pi, 1.6, 1.01, 4, normal_pdf, 1.5, 0.25;
phi_x, uniform_pdf, 0.25, 0.1;
rho_r, 0.55, beta_pdf, 0.5, 0.2, -0.5, 1, 0.3;
pi_bar, 0.45, inv_gamma2_pdf, 0.5, 0.2, 0.1;
stale, 0.35, inv_gamma_pdf, 0.3, 0.1, 0.05;
stderr e_u, 0.22, inv_gamma_pdf, 0.1, 2;
stderr e_v, 0.28, inv_gamma2_pdf, 0.3, inf;
end;
estimated_params_init;
phi_x, 0.22;
end;
estimated_params_bounds;
kappa, 0.01, 0.9;
end;
estimation(datafile=keynesian_simulated, lik_init=2, presample=4, mode_compute=0, mh_replic=0,
           smoother, nograph, plot_priors=0) x;
