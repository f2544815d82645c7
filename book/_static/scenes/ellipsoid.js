// Chapter 8: the ellipsoid method on the dual function of users 0 and 1 of the running example, cut by cut.
"use strict";
{
  const { range, sum, dot, bisect, inner, orderFor, readScenario, normalise } = nomamec.maths;
  const { set, html, svg, line, label, arrow, tint, figures, button, slider } = nomamec.parts;
  const { oncePerFrame, mount, EXAMPLE, scenarioOf } = nomamec.parts;

  const CUTS = 40;
  const TRAIL = 5; // centres that are joined by a line
  const FIRST = { centre: [22, 20], axes: range(2).map((k) => [20 * (k === 0), 20 * (k === 1)]) }; // µJ/bit
  const OVERVIEW = { x: 18, y: 18, half: 30 }; // the middle and half the width of the view, in µJ/bit
  const PLOT = { left: 56, top: 6, size: 302 }; // pixels

  const fields = scenarioOf(EXAMPLE.slice(0, 2));
  const scenario = readScenario(fields);
  const { local, radio, demand, directions } = normalise(scenario);
  const overlap = inner(...directions);
  const apart = 1 - overlap.re ** 2 - overlap.im ** 2; // the squared sine of the angle between the channels

  /** The dual function at prices in µJ/bit, and the residual of the Lagrangian's minimiser in nat/s/Hz. */
  function dual(pricesPerBit) {
    const prices = pricesPerBit.map((price) => 1e-6 * price * scenario.bitsPerRate);
    const [first, last] = orderFor(prices);
    const determinant = (q) => 1 + q[0] + q[1] + apart * q[0] * q[1];
    // Given the SNR of the user decoded last, the other's has a closed form.
    const withLast = (snr) => {
      const other = Math.max(0, prices[first] / radio[first] - (1 + snr) / (1 + apart * snr));
      return last ? [other, snr] : [snr, other];
    };
    const slope = (q) =>
      (prices[first] * (1 + apart * q[first])) / determinant(q) + (prices[last] - prices[first]) / (1 + q[last]);
    const highest = Math.max(0, prices[last] / radio[last]);
    const q = withLast(bisect((snr) => slope(withLast(snr)) > radio[last], 0, highest, 36));
    const rates = [];
    rates[last] = Math.log1p(q[last]);
    rates[first] = Math.log(determinant(q)) - rates[last];
    const kept = prices.map((price, k) => Math.min(1, Math.sqrt((Math.max(0, price) * demand[k]) / (3 * local[k]))));
    const residual = kept.map((share, k) => demand[k] * (1 - share) - rates[k]);
    return {
      value: sum(kept.map((share, k) => local[k] * share ** 3)) + dot(radio, q) + dot(prices, residual),
      residual,
    };
  }

  const pointOf = ({ centre, axes }, v) => centre.map((value, k) => value + dot(axes[k], v));

  /** The ellipses in turn, each with its cut. At a negative price, the cut is along that price instead. */
  function run(count) {
    const steps = [];
    for (let { centre, axes } = FIRST, best = -Infinity; steps.length <= count; ) {
      const negative = centre.findIndex((price) => price < 0);
      const { value, residual } =
        negative < 0 ? dual(centre) : { value: -Infinity, residual: [1 - negative, negative] };
      const stretched = range(2).map((i) => axes[0][i] * residual[0] + axes[1][i] * residual[1]);
      const unit = stretched.map((entry) => entry / Math.hypot(...stretched));
      best = Math.max(best, value);
      steps.push({ centre, axes, residual, unit, best, feasible: negative < 0 });
      // In two dimensions, the next ellipse is 2/3 as long across the cut and 2/sqrt(3) as long along it.
      const shift = axes.map((row) => dot(row, unit));
      const wider = 2 / Math.sqrt(3);
      centre = centre.map((price, k) => price + shift[k] / 3);
      axes = axes.map((row, k) => row.map((entry, i) => wider * entry + (2 / 3 - wider) * shift[k] * unit[i]));
    }
    return steps;
  }

  const steps = run(3 * CUTS); // the later ones only locate the optimal prices
  const optimum = steps.at(-1).centre;
  const leastEnergy = nomamec.solve(fields).energy;
  const around = (count, from = 0, angle = 2 * Math.PI) =>
    range(count + 1).map((i) => [Math.cos, Math.sin].map((wave) => wave(from + (angle * i) / count)));

  /** The prices at which the dual function is within `depth` of its maximum. They form a convex set. */
  function contour(depth) {
    return around(96).map((direction) => {
      const at = (logDistance) => optimum.map((price, k) => price + Math.exp(logDistance) * direction[k]);
      return at(bisect((logDistance) => dual(at(logDistance)).value > leastEnergy - depth, -7, 5, 14));
    });
  }

  function closeUp({ centre: [x, y], axes }) {
    return { x, y, half: 1.5 * Math.max(...axes.map((row) => Math.hypot(...row))) };
  }

  /** Round values between two ends, about four of them. */
  function ticks(low, high) {
    const decade = 10 ** Math.floor(Math.log10((high - low) / 5));
    const gap = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => (high - low) / size <= 6);
    const values = range(7).map((i) => Number(((Math.ceil(low / gap) + i) * gap).toPrecision(8)));
    return values.filter((value) => value <= high);
  }

  function drawScales({ x, y, half }, project) {
    const { left, top, size } = PLOT;
    const text = (value) => String(value).replace("-", "−");
    const sideways = `rotate(-90 7 ${top + size / 2})`;
    return [
      svg("rect", { x: left, y: top, width: size, height: size, class: "axis" }),
      ...ticks(x - half, x + half).map((at) => label([project([at, 0])[0], top + size + 12], text(at))),
      ...ticks(y - half, y + half).map((at) => label([left - 5, project([0, at])[1]], text(at), { class: "end" })),
      label([left + size / 2, top + size + 32], "Price of user 0 (µJ/bit)"),
      label([7, top + size / 2], "Price of user 1 (µJ/bit)", { transform: sideways }),
    ];
  }

  function drawCut(index, project) {
    const step = steps[index];
    const outline = (ellipse, points = around(72)) => points.map((v) => project(pointOf(ellipse, v)));
    const kept = outline(step, around(36, Math.atan2(step.unit[1], step.unit[0]) - Math.PI / 2, Math.PI));
    const centres = steps.slice(0, index + 1).map(({ centre }) => project(centre));
    const [x, y] = centres.at(-1);
    const [right, up] = step.residual.map((entry) => (36 * entry) / Math.hypot(...step.residual));
    const star = around(10, -Math.PI / 2).map((point, i) => point.map((c) => c * (i % 2 ? 3.4 : 8)));
    return [
      svg("polygon", { points: kept, class: "kept" }),
      svg("polygon", { points: outline(step), class: "ellipse" }),
      svg("polygon", { points: outline(steps[index + 1]), class: "ellipse next" }),
      line(kept[0], kept.at(-1), { class: "ellipse" }),
      svg("polyline", { points: centres.slice(-TRAIL), class: "trail" }),
      ...centres.map(([cx, cy]) => svg("circle", { cx, cy, r: 2, class: "dot", style: tint("computing") })),
      arrow([x, y], [x + right, y - up]),
      svg("polygon", {
        points: star,
        transform: `translate(${project(optimum)})`,
        class: "dot",
        style: tint("optimum"),
      }),
    ];
  }

  function facts(index) {
    const { centre, axes, best } = steps[index];
    const area = (matrix) => Math.abs(matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0]);
    return Object.entries({
      "Centre (µJ/bit)": centre.map((price) => price.toFixed(2).replace("-", "−")).join(", "),
      "Area left": `${figures((100 * area(axes)) / area(FIRST.axes))}%`,
      "Best dual value": `${best.toFixed(4).replace("-", "−")} J`,
      "Least energy": `${leastEnergy.toFixed(4)} J`,
    }).map(([name, value]) => html("div", { class: "fact" }, html("span", {}, name), html("b", {}, value)));
  }

  mount("ellipsoid", () => {
    const contours = range(16).map((level) => contour(32 / 2.4 ** level));
    const redraw = oncePerFrame(draw);
    let view = OVERVIEW;
    const cuts = slider("Cuts made", { min: 0, max: CUTS, value: 0 }, update);
    const zoom = html("input", { type: "checkbox", change: update });
    const { left, top, size } = PLOT;
    const plot = svg("svg", { x: left, y: top, width: size, height: size, viewBox: [left, top, size, size] });
    const scales = svg("g", { class: "quiet" });
    const picture = svg("svg", { viewBox: "0 0 364 354", role: "img", style: tint("bound") }, plot, scales);
    const numbers = html("div", { role: "status" });
    const story = html("div", { class: "story" });

    function update() {
      story.textContent = steps[cuts.value].feasible
        ? "The arrow is the residual at the centre. The shaded half is kept, and the dashed ellipse comes next."
        : "The centre has a negative price, so the half in which that price is higher is kept.";
      set(picture, { "aria-label": `The ellipse after ${cuts.value} cuts holds the optimal prices.` });
      numbers.replaceChildren(...facts(cuts.value));
      redraw();
    }

    /** Draw, and move the view part of the way to where it should be. */
    function draw() {
      const goal = zoom.checked ? closeUp(steps[cuts.value]) : OVERVIEW;
      const far = Object.keys(goal).some((key) => Math.abs(goal[key] - view[key]) > 0.003 * goal.half);
      const glides = far && !matchMedia("(prefers-reduced-motion: reduce)").matches;
      const nearer = (key) => view[key] + 0.16 * (goal[key] - view[key]);
      view = glides ? { x: nearer("x"), y: nearer("y"), half: nearer("half") } : goal;
      const pixels = size / (2 * view.half);
      const project = ([x, y]) => [left + size / 2 + pixels * (x - view.x), top + size / 2 - pixels * (y - view.y)];
      const levels = contours.map((points) => points.map(project));
      const visible = levels.filter((points) => Math.abs(points[0][0] - project(optimum)[0]) > 4);
      plot.replaceChildren(...visible.map((points) => svg("polygon", { points, class: "contour" })));
      const [x, y] = project([0, 0]);
      const negativePrices = `M0 0H${Math.max(0, x)}V${Math.min(y, 2 * size)}H${2 * size}V${2 * size}H0z`;
      plot.append(svg("path", { d: negativePrices, class: "excluded" }), ...drawCut(cuts.value, project));
      scales.replaceChildren(...drawScales(view, project));
      if (glides) redraw();
    }

    update();
    const by = (change) => () => cuts.moveTo(cuts.value + change);
    const buttons = html("div", { class: "steps" }, button("Back", by(-1)), button("Cut", by(1), { class: "main" }));
    const follow = html("label", { class: "choice" }, zoom, "Zoom in on the ellipse");
    return [picture, html("div", { class: "panel" }, buttons, cuts.node, follow, numbers, story)];
  });
}
