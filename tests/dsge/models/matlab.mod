// Calibrated with MATLAB lines, as real files are. Größe, año: accents stand in comments only.
close all; clc
var y z w; varexo e u;
parameters a b c d f g h;
phi = 0.1;
label = 'it''s 100% // text'
half = 1/2; quarter = half^2;  % two helpers on a line
a = 8*phi;
verbatim;
P = [0.5  -0.1
     0.2   0.3];
row = [1 - half, -quarter  +half];
V = P*P' + diag([1 2]./10);
s.inner.x = inv(eye(2) - P)*[1; 2];
end;
b = V(2,1) + sum(row)/10;
set_param_value('c', s.inner.x(end)/10)
d = c - 2^-1*phi;
total = 0;
for k = 1:3
  weights(k) = k^2;
  total = total + weights(k);
end
if total > 20
  f = 0.9;
elseif total == 14 && ~isempty(weights)
  f = -2^2/total;
else
  f = 0.1;
end
g = 0.25;
unused = 3; g = 0.75;
h = normcdf(0.2) - max(a,
    0.3);
fprintf('a is %g; b is %g\n', a, b);
options_.noprint = 1;

model;
y = a*y(-1) + b*z(+1) + e;
z = c*z(-1) + d*w + g*u;
w = f*y(-1) + h*u + 1;
end;
steady;
set_param_value('a', a - 0.2);
shocks; var e; stderr 9; end;
shocks(overwrite); var u; stderr sqrt(V(1,1)); var e = z; end;
stoch_simul(order=1, irf=40, nograph);
responses = [oo_.irfs.y_e; oo_.irfs.z_u]';
disp(max(responses))
set_param_value('a', 0.1);
