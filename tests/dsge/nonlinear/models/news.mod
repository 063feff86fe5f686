// Three pieces of news, solved one after the other as Dynare 5.3 can. A period's path is kept
// until the next arrives.
var c k;
varexo a;
model;
c + k = a*k(-1)^0.3 + 0.9*k(-1);
c(+1)/c = 0.95*(0.3*a(+1)*k^(-0.7) + 0.9);
end;
initval; a = 1; k = 2.6; c = 1; end;
steady(tolf=1e-13);
// The news.
shocks; var a; periods 2:4; values 1.2; end;
perfect_foresight_setup(periods=30);
perfect_foresight_solver(tolf=1e-12, tolx=1e-12);
reached = oo_.endo_simul(2, 3);

histval; k(0) = reached; end;
shocks(overwrite); var a; periods 1 2; values 0.9 (1.2*0.5); end;
perfect_foresight_setup(periods=28);
perfect_foresight_solver(tolf=1e-12, tolx=1e-12);
reached = oo_.endo_simul(2, 6);

initval; a = 1.1; end;
steady(tolf=1e-13);
histval; k(0) = reached; end;
shocks(overwrite); var a; periods 3; values 1.15; end;
perfect_foresight_setup(periods=23);
perfect_foresight_solver(tolf=1e-12, tolx=1e-12);
