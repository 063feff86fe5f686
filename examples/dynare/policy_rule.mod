// A three-equation New Keynesian model for US data, in percent a quarter about the sample's means.
// Its observables come from the recipe us.yaml.

var output inflation rate demand cost;
varexo e_demand e_cost e_policy;
parameters beta sigma kappa phi_pi phi_y rho_rate rho_demand rho_cost;

beta = 0.99;       // discount factor
sigma = 2;         // risk aversion
kappa = 0.2;       // slope of the Phillips curve
phi_pi = 1.5;      // response of the rate to inflation
phi_y = 0.25;      // and to the output gap
rho_rate = 0.5;    // smoothing of the rate
rho_demand = 0.5;
rho_cost = 0.5;

model(linear);
  [name='IS curve']
  output = output(+1) - (rate - inflation(+1))/sigma + demand;
  [name='Phillips curve']
  inflation = beta*inflation(+1) + kappa*output + cost;
  [name='Policy rule']
  rate = rho_rate*rate(-1) + (1 - rho_rate)*(phi_pi*inflation + phi_y*output) + e_policy;
  demand = rho_demand*demand(-1) + e_demand;
  cost = rho_cost*cost(-1) + e_cost;
end;

shocks;
  var e_demand; stderr 0.3;
  var e_cost; stderr 0.3;
  var e_policy; stderr 0.3;
end;

// The prior of phi_pi reaches well below 1, where there is no unique solution and so no likelihood.
estimated_params;
  sigma, gamma_pdf, 2, 0.5;
  kappa, gamma_pdf, 0.2, 0.1;
  phi_pi, gamma_pdf, 1.5, 0.5;
  phi_y, gamma_pdf, 0.25, 0.15;
  rho_rate, beta_pdf, 0.5, 0.2;
  rho_demand, beta_pdf, 0.5, 0.2;
  rho_cost, beta_pdf, 0.5, 0.2;
  stderr e_demand, inv_gamma_pdf, 0.3, 1;
  stderr e_cost, inv_gamma_pdf, 0.3, 1;
  stderr e_policy, inv_gamma_pdf, 0.3, 1;
end;

varobs output inflation rate;

estimation(mh_replic=20000) output inflation rate;
