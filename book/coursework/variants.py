"""What differs between the published problem sets and a private variant: the settings, and their words and code.

In the code, y is the fraction kept, a is the law's parameter, and s is a slope. The first entry of each table is the
published one, which no variant uses. ``course.py`` holds the checks' side of each choice.
"""

import hashlib
import random

PUBLISHED = {
    "private": False,
    "law": "power",
    "b": 0,
    "limit": "none",
    "snr_gap": 1,
    "correlation": 0,
    "efficiency": 1,
    "antenna_off": False,
    "delay": "urgent",
    "matrix": "axes",
}

# B stands for the setting b.
LAWS = {
    "power": {
        "tex": "y^{a_k}",
        "reason": "The book has $a_k = 3$, but here each CPU has its own exponent $a_k > 1$.",
        "energy": "y**a",
        "slope": "a * y ** (a - 1)",
        "inverse": "(s / a) ** (1 / (a - 1))",
    },
    "leakage": {
        "tex": "B y + (1 - B) y^{a_k}",
        "reason": "The linear term is a fixed energy for each cycle, and each CPU has its own exponent $a_k > 1$.",
        "energy": "B * y + (1 - B) * y**a",
        "slope": "B + (1 - B) * a * y ** (a - 1)",
        "inverse": "(np.maximum(s - B, 0) / ((1 - B) * a)) ** (1 / (a - 1))",
        "slope_tex": "B + (1 - B) a y^{a - 1}",
        "inverse_tex": r"\bigl( (s - B) / ((1 - B) a) \bigr)^{1 / (a - 1)}",
    },
    "background": {
        "tex": "((y + B)^{a_k} - B^{a_k}) / ((1 + B)^{a_k} - B^{a_k})",
        "reason": "The CPU also runs a background load, and each CPU has its own exponent $a_k > 1$.",
        "energy": "((y + B) ** a - B**a) / ((1 + B) ** a - B**a)",
        "slope": "a * (y + B) ** (a - 1) / ((1 + B) ** a - B**a)",
        "inverse": "(s * ((1 + B) ** a - B**a) / a) ** (1 / (a - 1)) - B",
        "slope_tex": "a (y + B)^{a - 1} / ((1 + B)^a - B^a)",
        "inverse_tex": r"\bigl( s ((1 + B)^a - B^a) / a \bigr)^{1 / (a - 1)} - B",
    },
    "exponential": {
        "tex": r"(\exp(a_k y) - 1) / (\exp(a_k) - 1)",
        "reason": "Each CPU has its own parameter $a_k > 1$.",
        "energy": "np.expm1(a * y) / np.expm1(a)",
        "slope": "a * np.exp(a * y) / np.expm1(a)",
        "inverse": "np.log(np.maximum(s * np.expm1(a) / a, 1)) / a",
        "slope_tex": r"a \exp(a y) / (\exp(a) - 1)",
        "inverse_tex": r"\ln \bigl( s (\exp(a) - 1) / a \bigr) / a",
    },
}

LIMITS = {
    "none": {"constraint": "", "text": "", "high": "1"},
    "fraction": {
        "constraint": r", \\ & x_k \le x_k^{\max}",
        "text": r" Part of each task is confidential, so at most the fraction $x_k^{\max}$, which is "
        "`problem.limit[k]`, may be offloaded.",
        "high": "np.minimum(problem.limit, 1)",
        "high_tex": r"\min(x^{\max}, 1)",
    },
    "rate": {
        "constraint": r", \\ & R_k x_k \le r_k^{\max}",
        "text": r" The user's contract limits its average rate to $r_k^{\max}$, which is `problem.limit[k]`.",
        "high": "np.minimum(problem.limit / problem.R, 1)",
        "high_tex": r"\min(r^{\max} / R, 1)",
    },
}

DELAYS = {
    "urgent": {
        "text": "User 0 has urgent data, so minimise the number of users decoded before user 0, averaged over time.",
        "cost": "order.index(0)",
    },
    "weighted": {
        "text": "Large tasks should reach the server early. Minimise the time average of $\\sum_k R_k n_k$, where "
        "$n_k$ is the number of users decoded before user $k$.",
        "cost": "problem.R @ np.argsort(order)",
    },
    "overtaking": {
        "text": "The server needs the data of user 1 before those of user 0. Minimise the share of time in which "
        "user 0 is decoded before user 1.",
        "cost": "float(order.index(0) < order.index(1))",
    },
}

ELLIPSOIDS = {
    "axes": {
        "text": r"The ellipsoid is $\{\text{centre} + A z : \lVert z \rVert \le 1\}$, and `matrix` is $A$.",
        "to_axes": "matrix",
        "from_axes": "new",
    },
    "shape": {
        "text": r"The ellipsoid is $\{\text{centre} + d : d^T P^{-1} d \le 1\}$, and `matrix` is the symmetric $P$.",
        "to_axes": "np.linalg.cholesky(matrix)",
        "from_axes": "new @ new.T",
    },
    "inverse": {
        "text": r"The ellipsoid is $\{\text{centre} + d : d^T Q d \le 1\}$, and `matrix` is the symmetric $Q$.",
        "to_axes": "np.linalg.inv(np.linalg.cholesky(matrix)).T",
        "from_axes": "np.linalg.inv(new).T @ np.linalg.inv(new)",
    },
}


def generator(secret, purpose):
    """Random numbers from which the secret cannot be recovered."""
    return random.Random(hashlib.sha256(f"{purpose}\0{secret}".encode()).digest())


def draw_settings(rng):
    """Settings that differ from the published ones in every step."""
    law, limit, delay, matrix = (rng.choice(list(table)[1:]) for table in (LAWS, LIMITS, DELAYS, ELLIPSOIDS))
    settings = PUBLISHED | {"private": True, "law": law, "limit": limit, "delay": delay, "matrix": matrix}
    settings["b"] = rng.randrange(15, 31) / 100
    settings |= rng.choice([{"snr_gap": rng.randrange(12, 21) / 10}, {"correlation": rng.randrange(30, 61) / 100}])
    return settings | rng.choice([{"efficiency": rng.randrange(30, 61) / 100}, {"antenna_off": True}])


def wording(settings):
    """The words and code that the templates need for these settings."""
    law = {name: text.replace("B", str(settings["b"])) for name, text in LAWS[settings["law"]].items()}
    law["text"] = f"Computing the fraction $y$ of a task takes $c_k \\, e_k(y)$ joules, where $e_k(y) = {law['tex']}$. "
    law["text"] += law["reason"]
    return settings | {
        "law": law,
        "limit": LIMITS[settings["limit"]],
        "delay": DELAYS[settings["delay"]],
        "ellipsoid": ELLIPSOIDS[settings["matrix"]],
        "channel": _channel(settings["snr_gap"], settings["correlation"]),
        "front_end": {"text": _front_end(settings["efficiency"], settings["antenna_off"])},
    }


def _channel(gap, correlation):
    words, noise = {"noise": "I", "text": "", "factor": "", "divide": ""}, "np.eye(len(problem.v))"
    if gap != 1:
        text = f" Practical codes need {gap} times the SNR of ideal ones, a factor that is called the *SNR gap*."
        words |= {"text": text, "factor": rf"\frac{{1}}{{{gap}}} ", "divide": f" / {gap}"}
    if correlation:
        text = f" The noise is correlated: entry $(i, j)$ of its covariance $Z_0$ is ${correlation}^{{|i - j|}}$."
        words |= {"noise": "Z_0", "text": text}
        noise = f"{correlation} ** abs(np.subtract(*np.indices(2 * problem.v.shape)))"
    return words | {"covariance": f"{noise} + np.outer(problem.v, problem.v.conj())"}


def _front_end(efficiency, antenna_off):
    if antenna_off:
        return " The base station switches off its noisiest antenna, so leave that column out."
    if efficiency != 1:
        return f" Its amplifier radiates only {efficiency:.0%} of the power that it draws from the battery."
    return ""
