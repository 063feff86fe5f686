// A three-equation New Keynesian model, in percent deviations from the steady state.
// Switch off interest-rate smoothing with model.defines.smoothing=0.
// The next line labels all results from the datafile below. Delete it once that holds real data.
// macrotrack: simulated data
@#ifndef smoothing
  @#define smoothing = 1
@#endif

var output inflation rate demand cost;
varexo e_demand e_cost e_policy;
parameters beta kappa phi rho_rate rho_demand rho_cost;

beta = 0.99;
kappa = 0.1;
phi = 1.5;
rho_rate = 0.7 * @{smoothing};
rho_demand = 0.8;
rho_cost = 0.5;

model(linear);
  output = output(+1) - (rate - inflation(+1)) + demand;
  inflation = beta*inflation(+1) + kappa*output + cost;
  rate = rho_rate*rate(-1) + (1 - rho_rate)*phi*inflation + e_policy;
  demand = rho_demand*demand(-1) + e_demand;
  cost = rho_cost*cost(-1) + e_cost;
end;

shocks;
  var e_demand; stderr 0.3;
  var e_cost; stderr 0.15;
  var e_policy; stderr 0.2;
end;

stoch_simul(order=1, irf=20) output inflation rate;

estimated_params;
  kappa, gamma_pdf, 0.15, 0.07;
  phi, normal_pdf, 1.7, 0.25;
  @#if smoothing
    rho_rate, beta_pdf, 0.5, 0.2;
  @#endif
  rho_demand, beta_pdf, 0.6, 0.2;
  stderr e_demand, inv_gamma_pdf, 0.3, 2;
  stderr e_policy, inv_gamma_pdf, 0.3, 2;
end;

varobs output inflation rate;

estimation(datafile='../data/simulated.csv', mh_replic=10000);
