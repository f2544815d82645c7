// Chapter 5: the capacity region of the running example, to rotate, with the vertex that is best at given prices.
"use strict";
{
  const { range, sum, dot, capacities, vertex, readScenario } = nomamec.maths;
  const { set, html, svg, line, label, arrow, tint, bar, slider, movable, oncePerFrame } = nomamec.parts;
  const { mount, EXAMPLE, scenarioOf } = nomamec.parts;

  const POWERS = [20, 60, 150]; // W
  const TIE = 1e-9; // rates and weighted sums that differ by less are equal
  const USERS = range(3);

  const { channels, bandwidth } = readScenario(scenarioOf(EXAMPLE));
  const f = capacities(channels, POWERS).f.map((nats) => (nats * bandwidth) / Math.LN2 / 1e6); // Mbit/s
  const limits = USERS.map((k) => f[1 << k]);

  /** Every order of every subset of the users. Those left out are silent. */
  const ordersOf = (users) => [
    [],
    ...users.flatMap((k) => ordersOf(users.filter((j) => j !== k)).map((rest) => [k, ...rest])),
  ];
  const vertices = ordersOf(USERS).map((order) => ({ order, rates: USERS.map((k) => vertex(f, order)[k] ?? 0) }));
  const dominant = vertices.filter(({ order }) => order.length === USERS.length);
  const nameOf = ({ order }) => order.join("→");

  function face(normal, level, colour) {
    const corners = vertices.map(({ rates }) => rates).filter((rates) => Math.abs(dot(normal, rates) - level) < TIE);
    return { normal, corners, colour };
  }
  const COLOUR_OF_SET = { 1: "user-0", 2: "user-1", 4: "user-2", 7: "optimum" };
  const indicator = (mask, sign = 1) => USERS.map((k) => sign * ((mask >> k) & 1));
  const faces = [
    ...[1, 2, 3, 4, 5, 6, 7].map((mask) => face(indicator(mask), f[mask], COLOUR_OF_SET[mask] ?? "faint")),
    ...USERS.map((k) => face(indicator(1 << k, -1), 0, "faint")),
  ];

  const mean = (points) => points[0].map((_, i) => sum(points.map((point) => point[i])) / points.length);
  const plus = (point, length, direction) => point.map((value, i) => value + length * direction[i]);

  /** The corners of a convex polygon on the screen, in order round it. */
  function inTurn(points) {
    const [x, y] = mean(points);
    return points.toSorted((a, b) => Math.atan2(a[1] - y, a[0] - x) - Math.atan2(b[1] - y, b[0] - x));
  }

  /** An orthographic view of the middle of the region. */
  function camera(azimuth, elevation) {
    const [cos, sin] = [Math.cos(azimuth), Math.sin(azimuth)];
    const right = [-sin, cos, 0];
    const down = [cos * Math.sin(elevation), sin * Math.sin(elevation), -Math.cos(elevation)];
    const scale = 300 / Math.hypot(...limits);
    return {
      towards: [cos * Math.cos(elevation), sin * Math.cos(elevation), Math.sin(elevation)],
      project: (point) => [right, down].map((axis) => scale * dot(axis, plus(point, -0.45, limits))),
    };
  }

  function drawAxes({ project }) {
    return USERS.flatMap((k) => {
      const along = (rate) => project(indicator(1 << k, rate));
      const name = label(along(limits[k] + 0.95), "r", { class: "name", style: tint(`user-${k}`) });
      name.append(svg("tspan", { dy: 4, "font-size": "75%" }, k));
      return [line(along(limits[k]), along(limits[k] + 0.65), { class: "edge" }), name];
    });
  }

  function drawFaces({ project, towards }) {
    const polygons = faces.map(({ normal, corners, colour }) => {
      const side = dot(normal, towards) > 0 ? "face" : "hidden-face";
      return svg("polygon", { points: inTurn(corners.map(project)), class: side, style: tint(colour) });
    });
    return polygons.toSorted((a, b) => a.classList.contains("face") - b.classList.contains("face"));
  }

  /** The vertices of the dominant face, the best of them, and the price vector. */
  function drawBest({ project }, best, prices) {
    const marks = dominant.map((corner) => {
      const [cx, cy] = project(corner.rates);
      return svg("circle", { cx, cy, r: best.includes(corner) ? 6 : 2.5, class: "dot" });
    });
    const foot = mean(best.map(({ rates }) => rates));
    const tip = (length) => project(plus(foot, length / Math.hypot(...prices), prices));
    const optimal = svg("polygon", { points: inTurn(best.map(({ rates }) => project(rates))), class: "optimal" });
    const vector = [arrow(project(foot), tip(1.6)), label(tip(1.95), "λ")];
    const [x, y] = project(foot);
    const name = best.length > 1 ? "" : label([x, y + (tip(1)[1] < y ? 18 : -18)], nameOf(best[0]), { class: "name" });
    return svg("g", { style: tint("optimum") }, optimal, ...marks, ...vector, name);
  }

  function verdict(best) {
    if (best.length === dominant.length) return "All prices are equal, so the whole hexagon is optimal.";
    if (best.length > 1) return `Two prices are equal, so the edge from ${best.map(nameOf).join(" to ")} is optimal.`;
    const rates = best[0].rates.map((rate) => rate.toFixed(2)).join(", ");
    return `The best vertex is ${nameOf(best[0])}, with the rates (${rates}) Mbit/s.`;
  }

  mount("polymatroid", () => {
    let [azimuth, elevation] = [0.5, 0.42];
    const redraw = oncePerFrame(draw);
    const sliders = USERS.map((k) => {
      const scale = { min: 0.5, max: 4, step: 0.25, value: k + 1, unit: "µJ/bit", colour: `user-${k}` };
      return slider(`Price of user ${k}`, scale, redraw);
    });
    const picture = svg("svg", { viewBox: "-180 -195 360 360", "aria-hidden": true });
    const hint = html("div", { class: "note" }, "Drag to rotate");
    const turntable = movable(html("div", { class: "turntable" }, picture, hint), (right, down) => {
      azimuth -= right / 100;
      elevation = Math.max(-0.3, Math.min(1.5, elevation + down / 100));
      redraw();
    });
    set(turntable, { "aria-label": "The capacity region of three users. The arrow keys rotate it." });
    const chart = html("div", { class: "orders" });
    const story = html("div", { class: "story", role: "status" });

    function draw() {
      const prices = sliders.map(({ value }) => value);
      const values = dominant.map(({ rates }) => dot(prices, rates));
      const most = Math.max(...values);
      const best = dominant.filter((_, i) => values[i] > most - TIE);
      const view = camera(azimuth, elevation);
      picture.replaceChildren(...drawAxes(view), ...drawFaces(view), drawBest(view, best, prices));
      const bars = dominant.map((corner, i) =>
        bar(nameOf(corner), values[i] / most, values[i].toFixed(2), best.includes(corner) ? "optimum" : "faint"),
      );
      chart.replaceChildren(html("div", { class: "heading" }, "Weighted sum rate λ·r (W)"), ...bars);
      if (story.textContent !== verdict(best)) story.textContent = verdict(best);
    }

    draw();
    return [turntable, html("div", { class: "panel" }, ...sliders.map(({ node }) => node), chart, story)];
  });
}
