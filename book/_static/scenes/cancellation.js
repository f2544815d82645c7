// Chapter 4: successive interference cancellation of two QPSK users on one antenna, step by step.
"use strict";
{
  const { range } = nomamec.maths;
  const { set, html, svg, line, label, tint, bar, button, slider, mount } = nomamec.parts;

  const SYMBOLS = 600;
  const SCALE = 7.2; // pixels per unit of amplitude; the noise has unit power
  const HALF = 180; // pixels from the origin to the edge
  const POINTS = [-1, 1].flatMap((re) => [-1, 1].map((im) => [re * Math.SQRT1_2, im * Math.SQRT1_2]));
  const STEPS = [
    ["Receive", "Each dot is one received sample: the sum of both users' symbols and the noise."],
    ["Decode user 0", "The receiver picks the nearest of user 0's four symbols, and treats user 1 as noise."],
    ["Subtract user 0", "Each decoded symbol is subtracted. Where it was right, only user 1 and the noise remain."],
    ["Decode user 1", "The receiver picks the nearest of user 1's four symbols in what remains."],
  ];

  /** The same symbols and noise on every visit, from the Park-Miller generator and the Box-Muller transform. */
  function drawSamples() {
    let state = 1;
    const uniform = () => {
      state = (state * 48271) % 2147483647;
      return state / 2147483647;
    };
    return range(SYMBOLS).map(() => {
      const sent = range(2).map(() => POINTS[Math.floor(4 * uniform())]);
      const [radius, angle] = [Math.sqrt(-Math.log(uniform())), 2 * Math.PI * uniform()];
      return { sent, noise: [radius * Math.cos(angle), radius * Math.sin(angle)] };
    });
  }

  const nearest = ([re, im]) => POINTS[2 * (re > 0) + (im > 0)];

  function receive({ sent, noise }, amplitudes) {
    const received = noise.map((value, i) => value + amplitudes[0] * sent[0][i] + amplitudes[1] * sent[1][i]);
    const first = nearest(received);
    const remainder = received.map((value, i) => value - amplitudes[0] * first[i]);
    return { received, remainder, wrong: [first !== sent[0], nearest(remainder) !== sent[1]] };
  }

  const onScreen = ([re, im], amplitude = 1) => [SCALE * amplitude * re, -SCALE * amplitude * im];

  mount("cancellation", () => {
    let step = 0;
    const samples = drawSamples();
    const dots = samples.map(() => svg("circle", { r: 2, class: "sample" }));
    const symbols = svg("g");
    const axes = svg("g", {}, line([-HALF, 0], [HALF, 0]), line([0, -HALF], [0, HALF]));
    const names = [label([HALF - 14, -10], "real"), label([38, 8 - HALF], "imaginary")];
    const viewBox = [-HALF, -HALF, 2 * HALF, 2 * HALF];
    const plane = svg("svg", { viewBox, role: "img" }, axes, svg("g", { class: "quiet" }, ...names), ...dots, symbols);
    const sliders = [15, 5].map((value, k) =>
      slider(`Amplitude of user ${k}`, { min: 1, max: 16, step: 0.5, value, colour: `user-${k}` }, draw),
    );
    const goTo = (index) => {
      step = index;
      draw();
    };
    const buttons = STEPS.map(([name], index) => button(`${index + 1}. ${name}`, () => goTo(index)));
    const story = html("div", { class: "story", role: "status" });
    const errors = html("div");

    function draw() {
      const amplitudes = sliders.map(({ value }) => value);
      const results = samples.map((sample) => receive(sample, amplitudes));
      const user = step < 2 ? 0 : 1;
      const decoding = step % 2 === 1;
      const places = results.map(({ received, remainder }) => onScreen(user ? remainder : received));
      const colour = tint(decoding ? `user-${user}` : "computing");
      for (const [i, [x, y]] of places.entries()) set(dots[i], { style: `${colour} translate: ${x}px ${y}px` });
      const crosses = places.filter((_, i) => results[i].wrong[user]).map((at) => `M${at}m-3 -3l6 6m0 -6l-6 6`);
      const marks = POINTS.map((point) => onScreen(point, amplitudes[user])).map(([cx, cy]) =>
        svg("circle", { cx, cy, r: 5, class: "symbol", style: tint(`user-${user}`) }),
      );
      symbols.replaceChildren(...(decoding ? [...marks, svg("path", { d: crosses.join(""), class: "cross" })] : []));
      set(axes, { class: decoding ? "boundary" : "axis", style: tint(`user-${user}`) });
      set(plane, { "aria-label": `Samples in the complex plane. ${STEPS[step][1]}` });
      for (const [index, node] of buttons.entries()) set(node, { "aria-pressed": index === step });
      if (story.textContent !== STEPS[step][1]) story.textContent = STEPS[step][1];
      const counts = range(2).map((k) => {
        const count = results.filter(({ wrong }) => wrong[k]).length;
        const known = step > 2 * k;
        return bar(`User ${k}`, known ? count / SYMBOLS : 0, known ? count : "–", `user-${k}`);
      });
      errors.replaceChildren(html("div", { class: "heading" }, `Wrong symbols (×) out of ${SYMBOLS}`), ...counts);
    }

    draw();
    const steps = html("div", { class: "steps" }, ...buttons);
    return [plane, html("div", { class: "panel" }, steps, story, ...sliders.map(({ node }) => node), errors)];
  });
}
