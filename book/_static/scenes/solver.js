// The least-energy offloading plan for up to six users, solved in the page: `nomamec.solve(fields)`.
//
// Six users have only 63 sum-capacity constraints, so an interior-point method can take the convex problem of
// Chapter 6 whole. Its rates are then written as a convex combination of vertices (Chapter 9), and its prices
// give a lower bound (Chapter 7).
//
// User k offloads a share x[k] of its task and is received with the SNR q[k]. With rates in nat/s/Hz:
//
//   minimise    the sum of  local[k] (1 - x[k])^3 + radio[k] q[k]
//   subject to  the sum over J of  demand[k] x[k]  <=  f(J) = ln det(I + the sum over J of  q[k] u[k] u[k]^H)
//
// A set J is a bit mask, and a complex vector is a list [re, im, re, im, ...].
// This is a classic script, because browsers refuse to import modules from file://.
"use strict";
{
  const MAX_USERS = 6;
  const MAX_STEPS = 400; // Newton steps; about 25 are usual
  const TARGET_GAP = 1e-9; // relative; the iteration stops here
  const ACCEPTED_GAP = 1e-6; // relative; a plan further from its bound is an error
  const SHORTEST_SLOT = 1e-5; // share of the time; the barrier leaves shorter ones, which are dropped
  const SILENT = 1e-8; // a user whose offloading moves a smaller share of the energy is switched off
  const ROUNDING = 1e-13; // relative error of a computed sum

  const range = (count) => [...Array(count).keys()];
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const dot = (a, b) => a.reduce((total, value, i) => total + value * b[i], 0);
  const maskOf = (users) => sum(users.map((k) => 1 << k));
  const MEMBERS = range(1 << MAX_USERS).map((set) => range(MAX_USERS).filter((k) => set & (1 << k)));
  const sumOver = (set, values) => MEMBERS[set].reduce((total, k) => total + values[k], 0);

  // The channel

  /** The complex inner product a^H b. */
  function inner(a, b) {
    let re = 0;
    let im = 0;
    for (let i = 0; i < a.length; i += 2) {
      re += a[i] * b[i] + a[i + 1] * b[i + 1];
      im += a[i] * b[i + 1] - a[i + 1] * b[i];
    }
    return { re, im };
  }

  /** The vectors after the filter that makes white noise of the noise and one interferer (Chapter 4). */
  function whiten(vectors, interferer, power) {
    const root = Math.sqrt(1 + power * inner(interferer, interferer).re);
    const scale = power / (root * (1 + root));
    return vectors.map((vector) => {
      const { re, im } = inner(interferer, vector);
      const result = vector.slice();
      for (let i = 0; i < vector.length; i += 2) {
        result[i] -= scale * (re * interferer[i] - im * interferer[i + 1]);
        result[i + 1] -= scale * (re * interferer[i + 1] + im * interferer[i]);
      }
      return result;
    });
  }

  /** The sum capacity f of every set, and the channels whitened against it. Each set adds a user to a smaller one. */
  function capacities(channels, q) {
    const f = [0];
    const whitened = [channels];
    for (let set = 1; set < 1 << q.length; set++) {
      const k = MEMBERS[set][0];
      const smaller = set - (1 << k);
      const channel = whitened[smaller][k];
      f.push(f[smaller] + Math.log1p(q[k] * inner(channel, channel).re));
      whitened.push(whiten(whitened[smaller], channel, q[k]));
    }
    return { f, whitened };
  }

  /** The users by increasing price, which is the best decoding order (the vertex rule, Chapter 5). */
  const orderFor = (prices) => range(prices.length).sort((j, k) => prices[j] - prices[k]);

  /** The rates of a decoding order. */
  function vertex(f, order) {
    const rates = order.map(() => 0);
    let undecoded = maskOf(order);
    for (const k of order) {
      rates[k] = f[undecoded] - f[undecoded - (1 << k)];
      undecoded -= 1 << k;
    }
    return rates;
  }

  // The interior-point method

  /** The point y = [x, q] with its energy and slacks. Slack i belongs to set i + 1; those of the bounds follow. */
  function evaluate({ local, radio, demand, directions }, y) {
    const [x, q] = [y.slice(0, local.length), y.slice(local.length)];
    const { f, whitened } = capacities(directions, q);
    const rates = x.map((share, k) => demand[k] * share);
    const slacks = f.map((capacity, set) => capacity - sumOver(set, rates)).slice(1);
    slacks.push(...y, ...x.map((share) => 1 - share));
    const energy = sum(x.map((share, k) => local[k] * (1 - share) ** 3)) + dot(radio, q);
    return { y, x, q, f, whitened, rates, slacks, energy };
  }

  /** The gradient of each slack, as the indices of its entries that are not zero and their values. */
  function slackGradients({ demand }, { x, y, whitened }) {
    const ofSets = whitened.map((channels, set) => {
      const gradient = { at: [], values: [] };
      for (const k of MEMBERS[set]) {
        gradient.at.push(k, x.length + k);
        gradient.values.push(-demand[k], inner(channels[k], channels[k]).re);
      }
      return gradient;
    });
    const bound = (sign) => (_, i) => ({ at: [i], values: [sign] });
    return [...ofSets.slice(1), ...y.map(bound(1)), ...x.map(bound(-1))];
  }

  /** The Hessian of the Lagrangian, for the multipliers z. */
  function curvature({ local }, { x, y, whitened }, z) {
    const hessian = y.map(() => new Float64Array(y.length));
    for (const k of x.keys()) hessian[k][k] = 6 * local[k] * (1 - x[k]);
    for (let set = 1; set < whitened.length; set++) {
      for (const j of MEMBERS[set]) {
        for (const k of MEMBERS[set]) {
          const { re, im } = inner(whitened[set][j], whitened[set][k]);
          hessian[x.length + j][x.length + k] += z[set - 1] * (re * re + im * im);
        }
      }
    }
    return hessian;
  }

  /** Gaussian elimination, which needs no pivoting on a positive definite matrix. It overwrites the matrix. */
  function solveLinear(matrix, right) {
    const result = right.slice();
    const diagonal = matrix.map((row, i) => row[i]);
    for (let i = 0; i < result.length; i++) {
      if (matrix[i][i] < Number.EPSILON * diagonal[i]) matrix[i][i] = Infinity; // lost to rounding: do not move
      for (let j = i + 1; j < result.length; j++) {
        const factor = matrix[j][i] / matrix[i][i];
        for (let k = i + 1; k < result.length; k++) matrix[j][k] -= factor * matrix[i][k];
        result[j] -= factor * result[i];
      }
    }
    for (let i = result.length - 1; i >= 0; i--) {
      for (let k = i + 1; k < result.length; k++) result[i] -= matrix[i][k] * result[k];
      result[i] /= matrix[i][i];
    }
    return result;
  }

  /** Newton's step on the KKT conditions, with each product of a slack and its multiplier aimed at `barrier`. */
  function newtonStep(problem, point, z, barrier) {
    const { x, slacks } = point;
    const gradients = slackGradients(problem, point);
    const matrix = curvature(problem, point, z);
    const downhill = [...x.map((share, k) => 3 * problem.local[k] * (1 - share) ** 2), ...problem.radio.map((w) => -w)];
    gradients.forEach(({ at, values }, i) => {
      for (let a = 0; a < at.length; a++) {
        downhill[at[a]] += (barrier / slacks[i]) * values[a];
        for (let b = 0; b < at.length; b++) matrix[at[a]][at[b]] += (z[i] / slacks[i]) * values[a] * values[b];
      }
    });
    const dy = solveLinear(matrix, downhill);
    const growth = gradients.map(({ at, values }) => values.reduce((total, value, a) => total + value * dy[at[a]], 0));
    const dz = z.map((multiplier, i) => (barrier - multiplier * growth[i]) / slacks[i] - multiplier);
    return { dy, dz, growth, decrement: dot(downhill, dy) };
  }

  /** The longest step, up to 1, after which each value keeps a hundredth of itself. */
  const longestStep = (values, changes) =>
    changes.reduce((step, change, i) => (change < 0 ? Math.min(step, (-0.99 * values[i]) / change) : step), 1);

  /** Halve the step until it stays well inside the constraints and lowers the barrier function. */
  function lineSearch(problem, point, { dy, growth, decrement }, barrier) {
    const merit = ({ energy, slacks }) => energy - barrier * sum(slacks.map(Math.log));
    const before = merit(point) + ROUNDING * point.energy;
    for (let step = longestStep(point.slacks, growth); step > ROUNDING; step /= 2) {
      const moved = point.y.map((value, i) => value + step * dy[i]);
      const trial = evaluate(problem, moved);
      // The capacities are concave, so a slack falls short of its tangent. Far short, the next steps would crawl.
      const inside = trial.slacks.every((slack, i) => slack > 0.2 * (point.slacks[i] + step * growth[i]));
      if (inside && merit(trial) <= before - 0.01 * step * decrement) return trial;
    }
    return point;
  }

  /** Weak duality, with the weighted sum rate replaced by its tangent at q and the prices scaled to suit it. */
  function lowerBound({ local, radio, demand }, { q, f, whitened }, prices) {
    const order = orderFor(prices);
    const slopes = q.map(() => 0);
    order.forEach((user, m) => {
      const set = maskOf(order.slice(m));
      const multiplier = prices[user] - (m ? prices[order[m - 1]] : 0);
      for (const k of MEMBERS[set]) slopes[k] += multiplier * inner(whitened[set][k], whitened[set][k]).re;
    });
    const scale = Math.min(1, ...slopes.map((slope, k) => radio[k] / slope));
    const computing = prices.map((price, k) => {
      const wholeTask = scale * price * demand[k];
      const kept = Math.min(1, Math.sqrt(wholeTask / (3 * local[k])));
      return local[k] * kept ** 3 + wholeTask * (1 - kept);
    });
    return sum(computing) - scale * (dot(prices, vertex(f, order)) - dot(slopes, q));
  }

  /** A point inside: no radio spends more than computing would, and each user takes part of its TDMA rate. */
  function startingPoint(problem) {
    const { local, radio, demand } = problem;
    const q = demand.map((rate, k) => Math.min(Math.expm1(rate * demand.length), local[k] / radio[k]));
    const x = q.map((snr, k) => (0.5 * Math.log1p(snr)) / (demand[k] * demand.length));
    return evaluate(problem, [...x, ...q]);
  }

  /** The optimal point, its prices and their bound. */
  function minimise(problem) {
    let point = startingPoint(problem);
    let barrier = point.energy / point.slacks.length;
    let z = point.slacks.map((slack) => barrier / slack);
    let best = { bound: 0, prices: point.x.map(() => 0) };
    for (let steps = 0; steps < MAX_STEPS && point.energy - best.bound > TARGET_GAP * point.energy; steps++) {
      const step = newtonStep(problem, point, z, barrier);
      point = lineSearch(problem, point, step, barrier);
      const length = longestStep(z, step.dz);
      z = z.map((multiplier, i) => multiplier + length * step.dz[i]);
      if (step.decrement > z.length * barrier) continue; // still far from the minimiser for this barrier

      barrier = Math.max(barrier / 5, ROUNDING * point.energy);
      const prices = point.x.map(() => 0);
      for (let set = 1; set < point.f.length; set++) for (const k of MEMBERS[set]) prices[k] += z[set - 1];
      const bound = lowerBound(problem, point, prices);
      if (bound > best.bound) best = { bound, prices };
    }
    return { ...point, ...best };
  }

  // Time-sharing

  /** Raise each rate in turn as far as the region allows, so that together they reach the sum capacity. */
  function saturate(f, rates, order) {
    const raised = rates.slice();
    for (const k of order) {
      raised[k] += Math.min(...f.map((capacity, set) => (set & (1 << k) ? capacity - sumOver(set, raised) : Infinity)));
    }
    return raised;
  }

  /**
   * At most one slot per user, whose mean rates reach `rates`. Each slot lasts until the rates still owed make one
   * more constraint tight. The tight sets form a chain, and all later slots decode their members last.
   */
  function timeShare(f, rates, byPrice) {
    let owed = saturate(f, rates, byPrice);
    const chain = [];
    const slots = [];
    for (let left = 1; left > SHORTEST_SLOT; ) {
      const depth = (k) => chain.filter((set) => set & (1 << k)).length;
      const order = byPrice.toSorted((j, k) => depth(j) - depth(k));
      const corner = vertex(f, order);
      let share = left;
      let tight = 0;
      f.forEach((capacity, set) => {
        const nested = chain.every((other) => (set & other) === set || (set & other) === other);
        const unused = capacity - sumOver(set, corner);
        if (!nested || unused <= ROUNDING * f.at(-1)) return;
        const limit = Math.max(0, left * capacity - sumOver(set, owed)) / unused;
        if (limit < share) [share, tight] = [limit, set];
      });
      if (share > SHORTEST_SLOT) slots.push({ share, order });
      owed = owed.map((rate, k) => rate - share * corner[k]);
      left -= share;
      chain.push(tight);
    }
    const total = sum(slots.map(({ share }) => share));
    return slots.map(({ share, order }) => ({ share: share / total, order }));
  }

  /** One schedule from those of two groups of users. The first group is decoded first. */
  function overlay(first, second) {
    const ends = (slots) => slots.map((_, i) => sum(slots.slice(0, i + 1).map(({ share }) => share)));
    const orderAt = (slots, time) => slots.at(ends(slots).findIndex((end) => end > time)).order;
    const cuts = [0, ...ends(first).slice(0, -1), ...ends(second).slice(0, -1), 1].sort((a, b) => a - b);
    return cuts
      .slice(1)
      .map((end, i) => ({ share: end - cuts[i], order: [...orderAt(first, cuts[i]), ...orderAt(second, cuts[i])] }))
      .filter(({ share }) => share > 0);
  }

  // From SI units and back

  const PER_USER = ["task_bits", "cycles_per_bit", "capacitance", "weights"];
  const SHARED = ["noise_power", "bandwidth", "block_duration", "offload_duration"];
  const MAY_BE_ZERO = ["task_bits", "weights"];
  // The package's other fields, at the values that switch them off.
  const UNSUPPORTED = {
    binary: false,
    min_rate: 0,
    max_power: Infinity,
    max_cpu_frequency: Infinity,
    edge_cycles: Infinity,
    backhaul_bits: 0,
    backhaul_energy: 0,
  };

  function readChannels({ real, imag } = {}) {
    const isRow = (row) => Array.isArray(row) && row.length === real[0].length && row.every(Number.isFinite);
    const isMatrix = (rows) => Array.isArray(rows) && rows.length === real.length && rows.every(isRow);
    if (!real?.[0]?.length || !isMatrix(real) || !isMatrix(imag)) {
      throw new RangeError("channels must be { real, imag }, each with one row of finite numbers per user");
    }
    if (real.length > MAX_USERS) throw new RangeError(`channels has ${real.length} users; the limit is ${MAX_USERS}`);
    return real.map((row, k) => row.flatMap((value, n) => [value, imag[k][n]]));
  }

  /** The checked fields, with a list for each that may differ between users, and with channels of unit noise. */
  function readScenario({ channels, ...fields }) {
    const rows = readChannels(channels);
    const scenario = { weights: 1, ...fields };
    for (const [name, value] of Object.entries(fields)) {
      if (PER_USER.includes(name) || SHARED.includes(name)) continue;
      if (!Object.hasOwn(UNSUPPORTED, name)) throw new RangeError(`${name} is not a field of a scenario`);
      if ([value].flat().some((entry) => entry !== UNSUPPORTED[name])) {
        throw new RangeError(`${name} needs the Python package: this solver takes divisible tasks without limits`);
      }
    }
    for (const name of [...PER_USER, ...SHARED]) {
      const isList = PER_USER.includes(name) && Array.isArray(scenario[name]);
      const values = isList ? scenario[name] : rows.map(() => scenario[name]);
      const zero = MAY_BE_ZERO.includes(name);
      if (values.length !== rows.length) throw new RangeError(`${name} must have one entry per user`);
      if (!values.every((value) => Number.isFinite(value) && (value > 0 || (zero && value === 0)))) {
        throw new RangeError(`${name} must be a ${zero ? "non-negative" : "positive"} number, not ${scenario[name]}`);
      }
      if (PER_USER.includes(name)) scenario[name] = values;
    }
    const { task_bits, cycles_per_bit, capacitance, block_duration, offload_duration } = scenario;
    if (offload_duration > block_duration) throw new RangeError("offload_duration must not exceed block_duration");
    return {
      ...scenario,
      channels: rows.map((row) => row.map((value) => value / Math.sqrt(scenario.noise_power))),
      allLocal: task_bits.map((bits, k) => (capacitance[k] * (cycles_per_bit[k] * bits) ** 3) / block_duration ** 2),
      bitsPerRate: (scenario.bandwidth * offload_duration) / Math.LN2,
    };
  }

  /** The problem of the users who may gain by offloading. For the others, even the first bit costs too much to send. */
  function normalise({ channels, weights, allLocal, task_bits, offload_duration, bitsPerRate }) {
    const gains = channels.map((channel) => inner(channel, channel).re);
    const mayGain = (k) => 3 * allLocal[k] * gains[k] * bitsPerRate > offload_duration * task_bits[k];
    const users = range(channels.length).filter((k) => weights[k] > 0 && mayGain(k));
    return {
      users,
      gains: users.map((k) => gains[k]),
      directions: users.map((k) => channels[k].map((value) => value / Math.sqrt(gains[k]))),
      local: users.map((k) => weights[k] * allLocal[k]),
      radio: users.map((k) => (weights[k] * offload_duration) / gains[k]),
      demand: users.map((k) => task_bits[k] / bitsPerRate),
      othersEnergy: sum(allLocal.map((energy, k) => (users.includes(k) ? 0 : weights[k] * energy))),
    };
  }

  /** Powers, slots and a lower bound for the users of positive weight. */
  function solveWeighted(scenario) {
    const problem = normalise(scenario);
    const { users, gains, local, radio, directions, othersEnergy } = problem;
    const powers = scenario.channels.map(() => 0);
    if (!users.length) return { powers, slots: [{ share: 1, order: [] }], bound: othersEnergy };

    const { x, q, rates, prices, bound, energy } = minimise(problem);
    const sends = (i) => Math.max(3 * local[i] * x[i], radio[i] * q[i]) > SILENT * energy;
    const snrs = q.map((snr, i) => (sends(i) ? snr : 0));
    const owed = rates.map((rate, i) => (sends(i) ? rate : 0));
    for (const [i, k] of users.entries()) powers[k] = snrs[i] / gains[i];
    const slots = timeShare(capacities(directions, snrs).f, owed, orderFor(prices));
    const named = slots.map(({ share, order }) => ({ share, order: order.filter(sends).map((i) => users[i]) }));
    return { powers, slots: named, bound: bound + othersEnergy };
  }

  /** Users of weight 0 are decoded first, so they disturb nobody, and spend the least they can given the others. */
  function solveWeightless(scenario, powers) {
    const channels = powers.reduce((whitened, power, k) => whiten(whitened, whitened[k], power), scenario.channels);
    return solveWeighted({ ...scenario, channels, weights: scenario.weights.map((weight) => (weight ? 0 : 1)) });
  }

  /** The optimal plan. Fields and results have the names and SI units of the package's Scenario and Plan. */
  function solve(fields) {
    const scenario = readScenario(fields);
    const { channels, task_bits, weights, allLocal, offload_duration, bitsPerRate } = scenario;
    const weighted = solveWeighted(scenario);
    const weightless = solveWeightless(scenario, weighted.powers);
    const powers = weighted.powers.map((power, k) => power + weightless.powers[k]);
    const slots = overlay(weightless.slots, weighted.slots).filter(({ order }) => order.length);

    // Replay the schedule, so that the energy is that of the bits which really arrive.
    const { f } = capacities(channels, powers);
    const delivered = (k) => sum(slots.map(({ share, order }) => share * (vertex(f, order)[k] ?? 0)));
    const bits = task_bits.map((task, k) => Math.min(task, bitsPerRate * delivered(k)));
    const computing = task_bits.map((task, k) => (task ? allLocal[k] * (1 - bits[k] / task) ** 3 : 0));
    const sending = powers.map((power) => power * offload_duration);
    const energy = dot(weights, computing) + dot(weights, sending);
    if (!(energy - weighted.bound <= ACCEPTED_GAP * energy)) {
      throw new Error(`the solver did not converge: its plan costs ${energy} J, and its bound is ${weighted.bound} J`);
    }
    return {
      energy,
      lower_bound: Math.min(weighted.bound, energy),
      offloaded_bits: bits,
      powers,
      local_energies: computing,
      transmit_energies: sending,
      schedule: slots.map(({ share, order }) => ({
        duration: share * offload_duration,
        powers,
        decoding_order: order,
      })),
    };
  }

  // The baselines

  /** Where a condition that holds at `low` stops holding, on the way to `high`. */
  function bisect(holds, low, high, halvings = 50) {
    const middle = (low + high) / 2;
    if (!halvings) return middle;
    return holds(middle) ? bisect(holds, middle, high, halvings - 1) : bisect(holds, low, middle, halvings - 1);
  }

  /** The energies of local computing and of the best TDMA plan, by bisection on the price of time (Chapter 13). */
  function baselines(fields) {
    const scenario = readScenario(fields);
    const { local, radio, demand, othersEnergy } = normalise(scenario);
    const turns = (logPrice) =>
      demand.map((wholeTask, k) => {
        const price = Math.exp(logPrice) / radio[k];
        const tooSlow = (rate) => rate * Math.exp(rate) - Math.expm1(rate) < price;
        const rate = bisect(tooSlow, 0, Math.min(Math.sqrt(2 * price), 2 + Math.log1p(price)), 36);
        const kept = Math.min(1, Math.sqrt((wholeTask * radio[k] * Math.exp(rate)) / (3 * local[k])));
        const time = (wholeTask * (1 - kept)) / rate;
        return { time, energy: local[k] * kept ** 3 + radio[k] * time * Math.expm1(rate) };
      });
    const logPrice = bisect((guess) => sum(turns(guess).map(({ time }) => time)) > 1, -100, 100, 40);
    return {
      tdma: othersEnergy + sum(turns(logPrice).map(({ energy }) => energy)),
      local: dot(scenario.weights, scenario.allLocal),
    };
  }

  const maths = { range, sum, dot, bisect, inner, whiten, capacities, orderFor, vertex, readScenario, normalise };
  globalThis.nomamec = { ...globalThis.nomamec, solve, baselines, maths, MAX_USERS };
}
