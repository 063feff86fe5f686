// A New Keynesian economy with sticky wages and public debt. Quarterly; output is 1 at rest.
// One household stands for all. hank.mod is the same economy with many.

var Y C G T B r i pi cost output inflation rate;
varexo e_spending e_cost e_policy;
parameters beta sigma kappa phi_pi phi_y rho_rate phi_debt rho_spending rho_cost r_bar G_bar B_bar;

sigma = 1;           // risk aversion
kappa = 0.05;        // slope of the Phillips curve
phi_pi = 1.5;        // response of the rate to inflation
phi_y = 0.125;       // and to output
rho_rate = 0.7;      // smoothing of the rate
phi_debt = 0.1;      // share of extra debt that taxes repay each quarter
rho_spending = 0.8;
rho_cost = 0.5;
r_bar = 0.005;
G_bar = 0.2;
B_bar = 1.4;
beta = 1/(1 + r_bar);

model;
  [name='Euler equation']
  C^(-sigma) = beta*(1 + r(+1))*C(+1)^(-sigma);
  [name='goods market']
  Y = C + G;
  [name='Phillips curve']
  pi = pi(+1)/(1 + r_bar) + kappa*(Y - 1) + cost;
  [name='policy rule']
  i = rho_rate*i(-1) + (1 - rho_rate)*(r_bar + phi_pi*pi + phi_y*(Y - 1)) + e_policy/100;
  1 + r = (1 + i(-1))/(1 + pi);
  B = (1 + r)*B(-1) + G - T;
  T = G_bar + r_bar*B(-1) + phi_debt*(B(-1) - B_bar);
  G = G_bar + rho_spending*(G(-1) - G_bar) + e_spending/100;
  cost = rho_cost*cost(-1) + e_cost/100;
  // What is observed, in percent
  output = 100*log(Y);
  inflation = 100*pi;
  rate = 100*(i - r_bar);
end;

steady_state_model;
  Y = 1; G = G_bar; C = Y - G; B = B_bar; r = r_bar; i = r; T = G + r*B;
  pi = 0; cost = 0; output = 0; inflation = 0; rate = 0;
end;

shocks;
  var e_spending; stderr 1;
  var e_cost; stderr 0.25;
  var e_policy; stderr 0.25;
end;

stoch_simul(order=1, irf=40) output C inflation rate B T;

varobs output inflation rate;

estimated_params;
  phi_pi, gamma_pdf, 1.5, 0.25;
  phi_y, gamma_pdf, 0.125, 0.1;
  rho_rate, beta_pdf, 0.6, 0.15;
  rho_spending, beta_pdf, 0.6, 0.15;
  rho_cost, beta_pdf, 0.5, 0.2;
  stderr e_spending, inv_gamma_pdf, 0.5, 1;
  stderr e_cost, inv_gamma_pdf, 0.3, 1;
  stderr e_policy, inv_gamma_pdf, 0.3, 1;
end;
