// The two-region RANK model of the multiplier study, in a recession at the lower bound, with
// the spending. Region 1 is a county, and region 2 the rest. Quantities are per head.
// With stimulus = 0, it is the recession alone.
var rate tax relative_price;
@#for i in 1:2
var consumption@{i} hours@{i} assets@{i} wage@{i} output@{i} inflation@{i};
var demand@{i} cost@{i} revenue@{i} index@{i} dividends@{i};
@#endfor
varexo spending_news patience;
var spending;
parameters r epsilon reset home_bias size_1 wedge zeta bound_below_normal dividend_tax
    mean_hours purchases transfer debt normal_tax psi stimulus shock_1 shock_2 shock_size;

r = 0.01;
epsilon = 6;
reset = 0.15;
home_bias = 0.58;
size_1 = 0.031;
wedge = -0.005;
zeta = 5;
bound_below_normal = 0.0025;
dividend_tax = 0.25;
mean_hours = 0.42;
purchases = 0.2*mean_hours;
transfer = 0.06*mean_hours;
debt = 1.2*4*mean_hours;
normal_tax = (purchases + r*debt + transfer - dividend_tax*mean_hours/epsilon)
    / ((1 - 1/epsilon)*mean_hours);
psi = (1-normal_tax)*(1 - 1/epsilon)*(1-mean_hours)/(mean_hours - purchases);
stimulus = 1;
shock_1 = 0.0075;
shock_2 = 0.0075/2.75;
shock_size = 0.004;

model;
# exported = size_1/(1-size_1)*(1-home_bias);
# weight1 = size_1*relative_price^(1-size_1);
# weight2 = (1-size_1)*relative_price^(-size_1);

@#for i in 1:2
# purchases@{i} = purchases*(1 + shock_@{i}*spending);
# reset_price@{i} = epsilon/(epsilon-1)*cost@{i}/revenue@{i};
# discount@{i} = (1-reset)*(1+inflation@{i}(+1))^epsilon/(1+rate);
# premium@{i} = wedge*(assets@{i} - debt)*assets@{i}(-1);
# deficit@{i} = purchases@{i} + premium@{i} + transfer - tax*wage@{i}*hours@{i}
    - dividend_tax*dividends@{i};

[name='Budget of household @{i}']
consumption@{i} + assets@{i} = (1+rate(-1))/(1+inflation@{i})*assets@{i}(-1) + premium@{i}
    + (1-tax)*wage@{i}*hours@{i} + transfer + (1-dividend_tax)*dividends@{i};
[name='Euler equation @{i}']
consumption@{i}(+1)/consumption@{i}
    = (1+patience)/(1+r)*((1+rate)/(1+inflation@{i}(+1)) + wedge*(assets@{i}(+1) - debt));
[name='Labour supply @{i}']
psi*consumption@{i} = (1-tax)*wage@{i}*(1-hours@{i});
[name='Discounted cost @{i}']
cost@{i} = wage@{i}*demand@{i} + discount@{i}*(1+inflation@{i}(+1))*cost@{i}(+1);
[name='Discounted revenue @{i}']
revenue@{i} = demand@{i} + discount@{i}*revenue@{i}(+1);
[name='Prices of the firms in region @{i}']
index@{i} = reset*reset_price@{i}^(1-epsilon) + (1-reset)*(1+inflation@{i})^(epsilon-1);
[name='Labour demand @{i}']
hours@{i} = (reset*reset_price@{i}^(-epsilon) + (1-reset)*(1+inflation@{i})^epsilon)*demand@{i};
[name='Dividends @{i}']
dividends@{i} = index@{i}*demand@{i} - wage@{i}*hours@{i};
@#endfor

[name='Demand for the goods of region 1']
demand1 = home_bias*output1 + (1-home_bias)*output2/relative_price^epsilon;
[name='Demand for the goods of region 2']
demand2 = exported*relative_price^epsilon*output1 + (1-exported)*output2;
[name='Consumer prices 1']
1 = home_bias*index1 + (1-home_bias)*relative_price^(epsilon-1)*index2;
[name='Consumer prices 2']
1 = exported*index1/relative_price^(epsilon-1) + (1-exported)*index2;
[name='Relative price']
relative_price = relative_price(-1)*(1+inflation1)/(1+inflation2);
// The goods market of region 2 clears by Walras' law.
[name='Goods market 1']
output1 = consumption1 + purchases1;
[name='Bond market']
weight1*assets1 + weight2*assets2 = debt;
[name='Government budget']
debt = (1+rate(-1))/((1+inflation1)^size_1*(1+inflation2)^(1-size_1))*debt
    + weight1*deficit1 + weight2*deficit2;
[name='Policy rule, with its lower bound']
rate = r + max(zeta*(size_1*inflation1 + (1-size_1)*inflation2), -bound_below_normal);
[name='Path of the spending']
spending = 1.27*spending(-1) - 0.4*spending(-2) + spending_news;
end;

steady_state_model;
rate = r; tax = normal_tax; relative_price = 1; spending = 0;
@#for i in 1:2
hours@{i} = mean_hours; output@{i} = mean_hours; demand@{i} = mean_hours;
consumption@{i} = mean_hours - purchases; assets@{i} = debt; wage@{i} = 1 - 1/epsilon;
inflation@{i} = 0; index@{i} = 1; dividends@{i} = mean_hours/epsilon;
revenue@{i} = mean_hours/(1 - (1-reset)/(1+r)); cost@{i} = wage@{i}*revenue@{i};
@#endfor
end;
steady;

shocks;
var spending_news; periods 1; values (stimulus);
var patience; periods 1:13; values (shock_size);
end;

perfect_foresight_setup(periods=300);
// Guess that the bound binds while the shock lasts. From the steady state, Newton's method moves
// from one spell to another without settling, here as in Dynare.
row = strmatch('inflation2', M_.endo_names, 'exact');
oo_.endo_simul(row, 2:14) = -0.001;
perfect_foresight_solver(tolf=1e-9, maxit=15, no_homotopy);
