// Draws the charts of dots. Each has its axes, its dots as [x, y, class, label], and its guides.
const CHART = { width: 860, height: 340, left: 70, right: 832, top: 14, bottom: 292 };

// Returns an axis's ticks, and a function that places a value between two coordinates.
function axisOf({ logarithmic }, values, from, to) {
  const scale = logarithmic ? Math.log10 : Number, most = scale(Math.max(...values));
  const low = logarithmic ? Math.floor(scale(Math.min(...values))) : 0;
  const power = 10 ** Math.floor(Math.log10(Math.max(1, most / 6)));
  const step = logarithmic ? 1 : power * [1, 2, 5, 10].find(n => most / (n * power) <= 6);
  const count = Math.max(1, Math.ceil((most - low) / step));
  const ticks = Array.from({ length: count + 1 }, (_, n) => logarithmic ? Number(`1e${low + n}`) : n * step);
  return { ticks, at: value => from + (to - from) * (scale(value) - low) / (count * step) };
}

function asChart({ axes, dots, guides }) {
  const { width, height, left, right, top, bottom } = CHART;
  const x = axisOf(axes[0], dots.map(dot => dot[0]), left, right);
  const y = axisOf(axes[1], dots.map(dot => dot[1]), bottom, top);
  const title = `${axes[1].title} by ${axes[0].title}`;
  const svg = draw(null, "svg", { class: "chart", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": title });
  const number = value => value.toLocaleString("en", { maximumSignificantDigits: 3 });
  for (const tick of y.ticks) {
    draw(svg, "path", { class: "grid", d: `M${left} ${y.at(tick)}H${right}` });
    draw(svg, "text", { class: "end", x: left - 6, y: y.at(tick) + 4 }, number(tick));
  }
  for (const tick of x.ticks) draw(svg, "text", { x: x.at(tick), y: bottom + 18 }, number(tick));
  draw(svg, "text", { x: (left + right) / 2, y: height - 6 }, axes[0].title);
  draw(svg, "text", { transform: `translate(14 ${bottom / 2}) rotate(-90)` }, axes[1].title);
  // A guide is the line on which x is so many times y.
  for (const factor of guides) {
    const low = Math.max(x.ticks[0], y.ticks[0] * factor);
    const high = Math.min(x.ticks.at(-1), y.ticks.at(-1) * factor);
    if (low >= high) continue;
    draw(svg, "path", { class: "guide", d: `M${x.at(low)} ${y.at(low / factor)}L${x.at(high)} ${y.at(high / factor)}` });
    draw(svg, "text", { x: x.at(high) - 16, y: y.at(high / factor) - 2 }, `${factor}x`);
  }
  for (const [across, up, kind, label] of dots) {
    const dot = draw(svg, "circle", { class: kind, cx: x.at(across), cy: y.at(up), r: dots.length < 300 ? 4 : 2 });
    draw(dot, "title", {}, label);
  }
  return svg;
}

for (const source of document.querySelectorAll("script.chart")) {
  const box = Object.assign(document.createElement("div"), { className: "scroll" });
  box.append(asChart(dataIn(source)));
  source.after(box);
}
