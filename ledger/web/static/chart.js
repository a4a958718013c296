// Draws the charts with Plotly. Text from the ledger never reaches Plotly, which would read markup in it:
// the legend and the reading under the chart are our own elements, and show the published digits.
"use strict";

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
const signed = (text) => (Number(text) > 0 ? `+${text}` : text);
const MARKS = {
  roll: ["quiet", "circle-open", "○"],
  reset: ["bad", "triangle-down", "▼"],
  restrike: ["bad", "triangle-down", "▼"],
  triggered: ["then", "circle-open", "○"],
  withheld: ["bad", "triangle-down", "▼"],
  selection: ["violet", "square-open", "□"],
  adjustment: ["violet", "square", "■"],
  restatement: ["then", "diamond", "◆"],
  disruption: ["bad", "x", "✕"],
};
const OTHER_MARK = ["good", "circle", "●"];
const MONTHS = { "1M": 1, "3M": 3, "1Y": 12, "5Y": 60, All: Infinity };
const HINT = "Point at the chart or use the arrow keys to read it. Click or press Enter to explain a level; drag to zoom.";

// Each kind of chart gives its points: { key, x, values (one for each line), bp, marks: [{ kind, text }], note }.
const KINDS = {
  levels(data) {
    const points = new Map();
    const at = (day) => points.get(day) ?? points.set(day, { key: day, x: day, values: [], marks: [] }).get(day);
    const lines = data.now ? [data.line, data.now] : [data.line];
    lines.forEach((line, n) => line.days.forEach((day, d) => (at(day).values[n] = line.levels[d])));
    if (data.now) for (const day of data.line.days) at(day).bp = "0.00";
    for (const one of data.differences) at(one.day).bp = one.basis_points;
    for (const mark of data.marks) at(mark.day).marks.push(mark);
    return {
      lines: data.now ? [["Then", "then"], ["Now", "accent"]] : [["Level", "accent"]],
      points: [...points.values()].sort((a, b) => (a.x < b.x ? -1 : 1)),
      difference: data.now && "Now less then, bp",
      moved: data.now && data.differences.map((one) => one.day),
      ranges: true,
    };
  },
  impact: (days) => ({
    lines: [["Before", "then"], ["With the change", "accent"]],
    points: days.map((one) => ({ key: one.day, x: one.day, values: [one.old, one.new], bp: one.basis_points, marks: [] })),
    difference: "Difference, bp",
    ranges: true,
  }),
  intraday: ({ times, levels, statuses }) => ({
    lines: [["Level", "accent"]],
    points: times.map((time, n) => ({
      key: time,
      x: time.replace(/(Z|[+-]\d\d:\d\d)$/, "").replace("T", " "), // the index's own clock, not the browser's
      values: [levels[n]],
      note: statuses[n],
      marks: statuses[n] !== statuses[n - 1] && !["live", "stale"].includes(statuses[n]) ? [{ kind: statuses[n] }] : [],
    })),
    gaps: true,
  }),
};

class Chart {
  constructor(figure) {
    this.figure = figure;
    this.plot = figure.querySelector(".plot");
    this.caption = figure.querySelector("figcaption");
    this.hidden = new Set();
    this.window = null;
    this.logarithmic = false;
    this.plot.addEventListener("keydown", (event) => this.press(event));
  }

  async show(data) {
    Object.assign(this, KINDS[this.figure.dataset.chart](data));
    this.figure.hidden = !this.points.some((point) => point.values.some((value) => value != null));
    if (this.figure.hidden) return;
    this.plot.classList.toggle("tall", Boolean(this.difference));
    if (!this.points[this.current]) this.caption.textContent = this.summary() + HINT;
    if (this.moved?.length) { // a comparison opens where the two differ, with a little of the time before
      const first = this.points.findIndex((point) => point.x === this.moved[0]);
      if (first > 40) this.window = [this.points[first - 20].x, this.points.at(-1).x];
    }
    this.kinds = [...new Set(this.points.flatMap((point) => point.marks.map((mark) => mark.kind)))].sort();
    this.addTools();
    await this.draw();
    if (this.figure.dataset.drawn) return;
    this.plot.on("plotly_hover", (event) => this.read(event.points[0].customdata));
    this.plot.on("plotly_click", (event) => this.open(event.points[0].customdata));
    this.plot.on("plotly_relayout", (change) => {
      if ("xaxis.range[0]" in change) this.zoom([change["xaxis.range[0]"], change["xaxis.range[1]"]]);
      else if (change["xaxis.autorange"]) this.zoom(null, "All");
    });
    this.figure.dataset.drawn = "true";
  }

  summary() {
    if (!this.moved) return "";
    if (!this.moved.length) return "No level that was known then has changed since. ";
    return `Changed since: ${this.moved.length} of the levels known then, from ${this.moved[0]} to ${this.moved.at(-1)}. `;
  }

  addTools() {
    const button = (label, pressed, act, sign, tone) => {
      const made = document.createElement("button");
      if (sign) {
        const key = made.appendChild(document.createElement("span"));
        Object.assign(key, { textContent: sign, ariaHidden: "true" }).style.color = colour(tone);
      }
      made.append(label);
      made.ariaPressed = String(pressed);
      made.addEventListener("click", () => act(made));
      return made;
    };
    const toggle = (name, sign, tone) =>
      button(name, !this.hidden.has(name), (made) => {
        if (!this.hidden.delete(name)) this.hidden.add(name);
        made.ariaPressed = String(!this.hidden.has(name));
        this.draw();
      }, sign, tone);
    this.figure.querySelector(".legend").replaceChildren(
      ...this.lines.map(([name, tone]) => toggle(name, "━", tone)),
      ...this.kinds.map((kind) => toggle(kind, (MARKS[kind] ?? OTHER_MARK)[2], (MARKS[kind] ?? OTHER_MARK)[0])),
    );
    const [first, last] = [this.points[0].x, this.points.at(-1).x];
    const since = (months) => new Date(Date.parse(last) - months * 30.44 * 864e5).toISOString().slice(0, 10);
    const ranges = Object.entries(MONTHS)
      .filter(([name, months]) => name === "All" || (this.ranges && since(months) > first))
      .map(([name, months]) =>
        button(name, name === "All" && !this.window, () => this.zoom(name === "All" ? null : [since(months), last], name)),
      );
    this.rangeButtons = ranges;
    const scale = button("Log scale", this.logarithmic, (made) => {
      made.ariaPressed = String((this.logarithmic = !this.logarithmic));
      this.draw();
    });
    this.figure.querySelector(".ranges").replaceChildren(...ranges, scale);
  }

  zoom(window, name) {
    this.window = window;
    for (const one of this.rangeButtons) one.ariaPressed = String(one.textContent === name);
    this.draw();
  }

  // Only the points in view are drawn, so that the vertical axis fits them.
  inView() {
    const numbers = this.points.map((_, n) => n);
    if (!this.window) return numbers;
    const [from, to] = this.window;
    return numbers.filter((n) => (this.points[n + 1]?.x ?? to) >= from && (this.points[n - 1]?.x ?? from) <= to);
  }

  draw() {
    const shown = this.inView();
    const number = (text) => (text == null ? null : Number(text));
    const trace = (numbers, y, more) => ({
      x: numbers.map((n) => this.points[n].x), y: numbers.map((n) => number(y(n))), customdata: numbers,
      type: "scatter", hoverinfo: "none", ...more,
    });
    const height = (n) => {
      while (n > 0 && !this.points[n].values.some((value) => value != null)) n -= 1;
      return this.points[n].values.find((value) => value != null);
    };
    const mode = shown.length < 25 ? "lines+markers" : "lines";
    const lines = this.lines.map(([name, tone], l) =>
      trace(shown, (n) => this.points[n].values[l], {
        mode, line: { color: colour(tone), width: 1.5 }, connectgaps: !this.gaps, visible: !this.hidden.has(name),
      }),
    );
    const marks = this.kinds.map((kind) => {
      const [tone, symbol] = MARKS[kind] ?? OTHER_MARK;
      const marked = shown.filter((n) => this.points[n].marks.some((mark) => mark.kind === kind));
      const marker = { color: colour(tone), symbol, size: kind === "roll" ? 7 : 10, line: { width: symbol.endsWith("open") ? 1.5 : 0 } };
      return trace(marked, height, { mode: "markers", marker, visible: !this.hidden.has(kind), hoverinfo: "skip", cliponaxis: false });
    });
    const below = { mode, yaxis: "y2", fill: "tozeroy", line: { color: colour("quiet"), width: 1 }, fillcolor: `${colour("quiet")}33` };
    const difference = this.difference ? [trace(shown, (n) => this.points[n].bp, below)] : [];
    const axis = { gridcolor: colour("faint"), zerolinecolor: colour("edge"), automargin: true, fixedrange: true, side: "right", exponentformat: "none", separatethousands: true, ticklabelstandoff: 6 };
    const layout = {
      margin: { t: 12, r: 8, b: 28, l: 8 }, showlegend: false, hovermode: "x", hoverdistance: -1, dragmode: "zoom",
      paper_bgcolor: "transparent", plot_bgcolor: "transparent",
      font: { family: getComputedStyle(document.body).fontFamily, size: 11, color: colour("quiet") },
      xaxis: {
        type: "date", anchor: this.difference ? "y2" : "y", showgrid: false, linecolor: colour("line"), automargin: true, ticks: "outside", tickcolor: colour("line"),
        showspikes: true, spikemode: "across", spikethickness: -1, spikedash: "solid", spikecolor: colour("edge"),
        ...(this.window ? { range: [...this.window] } : { autorange: true }),
        ...(this.ranges && shown.length < 8 ? { tickvals: shown.map((n) => this.points[n].x), tickformat: "%Y-%m-%d" } : {}),
      },
      yaxis: { ...axis, type: this.logarithmic ? "log" : "linear", domain: [this.difference ? 0.32 : 0, 1] },
      ...(this.difference && {
        yaxis2: { ...axis, domain: [0, 0.22], nticks: 4 },
        annotations: [{ text: this.difference, xref: "paper", yref: "paper", x: 0, y: 0.22, xanchor: "left", yanchor: "bottom", showarrow: false }],
      }),
    };
    return Plotly.react(this.plot, [...lines.reverse(), ...marks, ...difference], layout, { displayModeBar: false, responsive: true, doubleClick: "autosize", showTips: false });
  }

  read(n) {
    const point = this.points[(this.current = n)];
    const parts = [point.x, ...this.lines.map(([name], l) => `${name} ${point.values[l] ?? "none"}`)];
    if (point.bp != null) parts.push(`${signed(point.bp)} bp`);
    parts.push(point.note, ...point.marks.map((mark) => mark.text && `${mark.kind}: ${mark.text}`));
    this.caption.textContent = parts.filter(Boolean).join(" · ");
    this.caption.className = "reading";
  }

  open(n) {
    const point = this.points[n];
    if (point?.values[0] != null) location.assign(this.figure.dataset.opens.replace(/POINT(?=$|\?)/, encodeURIComponent(point.key)));
  }

  press(event) {
    if (event.key === "Enter") return this.open(this.current);
    const step = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -Infinity, End: Infinity }[event.key];
    const shown = this.inView();
    if (!step || !shown.length) return;
    event.preventDefault();
    this.read(Math.min(Math.max((this.current ?? shown.at(-1) + 1) + step, shown[0]), shown.at(-1)));
    const x = this.points[this.current].x;
    Plotly.relayout(this.plot, { shapes: [{ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: colour("edge"), width: 1 } }] });
  }
}

const embedded = (root) => JSON.parse(root.querySelector(".chart script").textContent);

async function fetched(address) {
  const answer = await fetch(address);
  if (!answer.ok) throw new Error(`the server answered with status ${answer.status}`);
  return answer;
}

// Whenever the log grows, reads the page again and takes over the parts that can change.
function follow(address, chart) {
  const badge = document.getElementById("following");
  const tell = (text, tone) => Object.assign(badge, { textContent: text, className: `badge ${tone}` });
  let shownAt = new URL(address, location).searchParams.get("after"), latest = shownAt, busy = false;
  async function catchUp() {
    if (busy || document.hidden || latest === shownAt) return;
    busy = true;
    try {
      const wanted = latest;
      const page = new DOMParser().parseFromString(await (await fetched(location.href)).text(), "text/html");
      for (const part of page.querySelectorAll("[data-live]")) document.getElementById(part.id).replaceWith(part);
      await chart.show(embedded(page));
      shownAt = wanted;
      tell("updates as ticks arrive", "info");
    } catch {
      tell("not updating", "bad");
    }
    setTimeout(() => { busy = false; catchUp(); }, 1000);
  }
  // A browser allows only a few connections to one server, so a tab that is out of sight gives its own back.
  let stream;
  function listen() {
    stream?.close();
    if (document.hidden) return;
    stream = new EventSource(address.replace(/after=\d+/, `after=${latest}`));
    stream.addEventListener("open", () => tell("updates as ticks arrive", "info"));
    stream.addEventListener("error", () => tell("not updating", "bad"));
    stream.addEventListener("position", (event) => { latest = event.lastEventId; catchUp(); });
  }
  document.addEventListener("visibilitychange", listen);
  listen();
}

document.querySelectorAll("[data-chart]").forEach(async (figure) => {
  const chart = new Chart(figure);
  try {
    await chart.show(figure.dataset.source ? await (await fetched(figure.dataset.source)).json() : embedded(document));
  } catch (error) {
    chart.caption.textContent = `The chart cannot be drawn: ${error.message}. Load the page again.`;
  }
  const followed = figure.closest("[data-follow]");
  if (followed) follow(followed.dataset.follow, chart);
});
