"""A growth model of several countries, as text, and Dynare's time for a command on it."""

from pathlib import Path

from benchmarks._octave import fastest_run
from macrotrack.numerics.arrays import Floats

REPEATS = 3

_COUNTRY = """
y{n} = exp(a{n})*k{n}(-1)^alpha*h{n}^(1-alpha);
k{n} = (1-delta)*k{n}(-1) + i{n};
c{n}^(-risk) = marginal;
labour*h{n} = marginal*(1-alpha)*y{n}/h{n};
q{n} = 1 + cost*(i{n}/k{n}(-1) - delta);
marginal*q{n} = beta*marginal(+1)*(alpha*y{n}(+1)/k{n} + (1-delta)*q{n}(+1));
a{n} = {persistence}*a{n}(-1) + e{n};"""
_STEADY = (
    "y{n} = output; k{n} = capital; c{n} = consumed; i{n} = delta*capital; h{n} = 1; q{n} = 1;"
)


def model_text(countries: int, options: str, ending: str) -> str:
    """Seven variables a country, and the marginal utility that they share."""
    numbers = range(1, countries + 1)
    return f"""
var marginal {" ".join(f"{name}{n}" for n in numbers for name in "ykcihqa")};
varexo {" ".join(f"e{n}" for n in numbers)};
parameters alpha beta delta risk cost labour;
alpha = 0.33; beta = 0.99; delta = 0.025; risk = 2; cost = 3;
capital = (alpha/(1/beta - 1 + delta))^(1/(1-alpha));
output = capital^alpha;
consumed = output - delta*capital;
labour = consumed^(-risk)*(1-alpha)*output;
model{options};
{"".join(_COUNTRY.format(n=n, persistence=0.95 - 0.01 * n) for n in numbers)}
{" + ".join(f"y{n} - c{n} - i{n}" for n in numbers)} = 0;
end;
initval;
marginal = consumed^(-risk);
{" ".join(_STEADY.format(n=n) for n in numbers)}
end;
{ending}
"""


def time_dynare(folder: Path, text: str, timed: str, answer: str) -> tuple[float, Floats] | None:
    """The least CPU time of the Octave statement ``timed`` once the file has run, and ``answer``."""
    (folder / "peer.mod").write_text(text, encoding="utf-8")
    script = f"""
    dynare peer.mod nolog
    seconds = Inf;
    for repeat = 1:{REPEATS}
      start = cputime; {timed}; seconds = min(seconds, cputime - start);
    end
    answer = {answer};
    save('-v7', 'timing.mat', 'seconds', 'answer');
    """
    return fastest_run(folder, script)
