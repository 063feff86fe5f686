// A three-equation New Keynesian model, in percent a quarter.
// Its data, nk_simulated.csv, are simulated from the calibration below: see README.md.
// macrotrack: simulated data

// With smoothing = false, the central bank does not smooth its rate.
@#define smoothing = true

var output_gap inflation rate demand cost;
varexo e_demand e_cost e_policy;
parameters beta sigma kappa phi_pi phi_x rho_rate rho_demand rho_cost;

beta = 0.99;       // discount factor
sigma = 1.5;       // risk aversion
kappa = 0.15;      // slope of the Phillips curve
phi_pi = 1.7;      // response of the rate to inflation
phi_x = 0.25;      // and to the output gap
rho_demand = 0.8;
rho_cost = 0.5;
@#if smoothing
rho_rate = 0.7;
@#else
rho_rate = 0;
@#endif

model(linear);
[name='IS curve']
output_gap = output_gap(+1) - (rate - inflation(+1))/sigma + demand;
[name='Phillips curve']
inflation = beta*inflation(+1) + kappa*output_gap + cost;
[name='Policy rule']
rate = rho_rate*rate(-1) + (1 - rho_rate)*(phi_pi*inflation + phi_x*output_gap) + e_policy;
demand = rho_demand*demand(-1) + e_demand;
cost = rho_cost*cost(-1) + e_cost;
end;

shocks;
var e_demand; stderr 0.25;
var e_cost; stderr 0.15;
var e_policy; stderr 0.2;
end;

stoch_simul(order=1, irf=20, periods=160, nograph) output_gap inflation rate;

varobs output_gap inflation rate;

estimated_params;
sigma, gamma_pdf, 2, 0.5;
kappa, gamma_pdf, 0.2, 0.1;
phi_pi, normal_pdf, 1.5, 0.25;
rho_demand, beta_pdf, 0.5, 0.2;
rho_cost, beta_pdf, 0.5, 0.2;
@#if smoothing
rho_rate, beta_pdf, 0.5, 0.2;
@#endif
stderr e_demand, inv_gamma_pdf, 0.3, 1;
stderr e_cost, inv_gamma_pdf, 0.3, 1;
stderr e_policy, inv_gamma_pdf, 0.3, 1;
end;

estimation(datafile=nk_simulated, mh_replic=20000, mh_nblocks=2, nograph) output_gap inflation rate;
