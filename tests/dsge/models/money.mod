// Log-linearised, with parameters that the steady state sets, and trends in the observed series.
var y c k m inflation a;
varexo e_a e_m;
parameters alpha beta delta rho target gross scale drift;
alpha = 0.3; beta = 0.985; rho = 0.85; target = 0.2; gross = 1.01; drift = 0.002;

model;
1/c = beta/c(+1) * (alpha*y(+1)/k + 1 - delta) * (inflation(+2)/gross)^(-0.05);
y = scale * a * k(-1)^alpha;
k = y - c + (1-delta)*k(-1);
inflation = m * (c(-2)/c)^0.5;
log(m/gross) = 0.5*log(m(-1)/gross) + e_m(-1) + e_m;
log(a) = rho*log(a(-1)) + e_a;
end;

steady_state_model;
delta = target*(1/beta - 1)/(alpha - target);
rental = 1/beta - 1 + delta;
y = 2;
k = alpha*y/rental;
scale = y/k^alpha;
c = y - delta*k;
a = 1; m = gross; inflation = m;
end;

shocks; var e_a; stderr 0.01; var e_m; stderr 0.004; end;
stoch_simul(order=1, irf=40, loglinear, nograph);

varobs y inflation;
observation_trends; y (drift); inflation (drift/10); end;
estimated_params;
alpha, beta_pdf, 0.33, 0.02;
rho, beta_pdf, 0.7, 0.1;
drift, normal_pdf, 0, 0.01;
stderr e_a, inv_gamma_pdf, 0.02, inf;
corr e_a, e_m, beta_pdf, 0, 0.3, -1, 1;
end;
estimated_params_init(use_calibration);
corr e_a, e_m, 0.1;
end;
estimation(datafile=money_simulated, loglinear, first_obs=5, mode_compute=0, mh_replic=0, smoother,
           nograph, plot_priors=0) c;
