// The two Gantt charts. Each draws one page of rows and only the bars in view, so that a plan of
// any size stays quick and legible.

const ROWS_A_PAGE = 30;
const BARS_AT_FIRST = 60; // on the busiest row
const MOST_BARS = 2500; // past this, bars too thin to see are drawn as one

const WORK = DATA.work.map((work) => ({ ...work, bars: [] }));
const MACHINES = DATA.machines.map((name) => ({ name, bars: [] }));
const JOBS = WORK.filter((work) => work.kind === "job");
for (const [work, machine, step, start, end, leave, ...words] of DATA.bars) {
  const bar = { work: WORK[work], machine: MACHINES[machine], step, start, end, leave, words };
  bar.work.bars.push(bar);
  bar.machine.bars.push(bar);
}
let followed = null;

class Gantt {
  // `view` has the rows, their height, a bar's label, the extent of some rows, and their marks.
  constructor(section, view) {
    Object.assign(this, view, { section, first: 0 });
    const parts = document.getElementById("gantt").content.cloneNode(true);
    section.querySelector(".heading").append(...parts.querySelectorAll(".buttons"));
    section.append(parts);
    this.plot = section.querySelector(".plot");
    this.position = section.querySelector(".position");
    section.querySelector(".legend").append(...legend(this.rows, view.keys));
    section.querySelector(".pages").hidden = this.rows.length <= ROWS_A_PAGE;
    this.show(this.legibleRange());
    this.listen();
  }

  listen() {
    for (const button of this.section.querySelectorAll("[data-act]")) {
      button.onclick = () => this[button.dataset.act]();
    }
    this.position.oninput = () => {
      const [low, high] = this.whole;
      const start = low + this.position.valueAsNumber * (high - low - this.length);
      this.show([start, start + this.length]);
    };
    this.plot.on("plotly_relayout", () => this.show(this.plot.layout.xaxis.range));
    this.plot.on("plotly_doubleclick", () => this.fit());
    this.plot.on("plotly_click", ({ points }) => {
      const { work } = this.drawn[points[0].customdata];
      follow(work === followed ? null : work);
    });
    explainOnHover(this.plot, (point) => describe(this.drawn[point.customdata]));
  }

  get page() {
    return this.rows.slice(this.first, this.first + ROWS_A_PAGE);
  }

  get whole() {
    return padded(this.extent(this.page), 0.015);
  }

  get length() {
    return this.range[1] - this.range[0];
  }

  legibleRange() {
    const [low, high] = this.whole;
    const crowded = this.page.filter((row) => row.bars.length > 2 * BARS_AT_FIRST);
    const end = Math.min(high, ...crowded.map((row) => row.bars[2 * BARS_AT_FIRST].start));
    return end < high ? padded([DATA.extent[0], end], 0.015) : [low, high];
  }

  fit() { this.show(this.whole); }
  zoomIn() { this.show(padded(this.range, -0.25)); }
  zoomOut() { this.show(padded(this.range, 0.5)); }
  earlier() { this.show(this.range.map((time) => time - this.length / 2)); }
  later() { this.show(this.range.map((time) => time + this.length / 2)); }
  previous() { this.turnTo(this.first - ROWS_A_PAGE); }
  next() { this.turnTo(this.first + ROWS_A_PAGE); }

  turnTo(row) {
    this.first = row - (row % ROWS_A_PAGE);
    this.show(this.legibleRange());
  }

  // Brings a row and a stretch of time into view, and moves no more than it has to.
  reveal(row, [start, end]) {
    if (!this.page.includes(row)) this.turnTo(this.rows.indexOf(row));
    const inView = this.range[0] <= start && end <= this.range[1] && end - start > this.length / 200;
    this.show(inView ? this.range : padded([start, end], 1));
  }

  show([from, to]) {
    const [low, high] = this.whole;
    const length = Math.min(Math.max(to - from, (high - low) * 1e-9), high - low);
    const start = Math.min(Math.max(from, low), high - length);
    this.range = [start, start + length];
    const slack = high - low - length;
    this.position.hidden = slack < length / 1000;
    this.position.value = slack && (start - low) / slack;
    const last = this.first + this.page.length;
    this.section.querySelector("output").textContent = `${this.first + 1}–${last} of ${this.rows.length}`;
    this.section.querySelector("[data-act=previous]").disabled = this.first === 0;
    this.section.querySelector("[data-act=next]").disabled = last === this.rows.length;
    this.draw();
  }

  draw() {
    const [low, high] = this.range;
    const layout = rowLayout(this.page.map((row) => row.name), this.rowHeight);
    const pixels = Math.max(100, this.plot.clientWidth - layout.margin.l - layout.margin.r);
    Object.assign(layout.xaxis, timeAxis(this.range, pixels));
    Object.assign(layout, { barmode: "overlay", dragmode: "zoom", hoverdistance: 4, shapes: this.stripes() });
    const scale = pixels / this.length;
    const near = (bar) => bar.leave > low - this.length / 2 && bar.start < high + this.length / 2;
    let rows = this.page.map((row) => row.bars.filter(near));
    const crowded = rows.flat().length > MOST_BARS;
    if (crowded) rows = rows.map((bars) => merged(bars, 4 / scale));
    const bars = rows.flatMap((inRow, row) => inRow.map((bar) => ({ ...bar, row })));
    this.drawn = [];
    const [under, over] = this.marks(this.page, (items) => this.points(items));
    const blocked = bars.filter((bar) => bar.leave > bar.end && !crowded);
    const traces = [...under, this.blockedTrace(blocked), this.workTrace(bars, scale), ...over];
    Plotly.react(this.plot, traces, layout, CONFIG);
  }

  stripes() {
    const stripe = { type: "rect", layer: "below", xref: "paper", x0: 0, x1: 1, line: { width: 0 } };
    return this.page.flatMap((shown, row) => {
      const fillcolor = shown === followed ? "#2166ac22" : row % 2 ? null : "#1c243009";
      return fillcolor ? [{ ...stripe, y0: row - 0.5, y1: row + 0.5, fillcolor }] : [];
    });
  }

  // What every trace has: a row for each item, and a way back from a point to its item.
  points(items) {
    const customdata = items.map((item) => this.drawn.push(item) - 1);
    return { y: items.map((item) => item.row), customdata, hoverinfo: "none" };
  }

  blockedTrace(bars) {
    return {
      ...this.points(bars),
      ...spans(bars, (bar) => [bar.end, bar.leave]),
      width: 0.6,
      marker: { color: "#fff", pattern: HATCH, opacity: bars.map(opacity), line: { color: COLOURS.window, width: 0.5 } },
    };
  }

  workTrace(bars, scale) {
    const looks = bars.map((bar) => DATA.looks[bar.work.state]);
    const room = (bar) => (bar.end - bar.start) * scale;
    const fitting = (bar) => {
      const label = bar.count || room(bar) < 12 ? "" : this.label(bar);
      return widthOf(label) * (11 / 12) + 4 < room(bar) ? literal(label) : "";
    };
    return {
      ...this.points(bars),
      ...spans(bars, (bar) => [bar.start, bar.end]),
      width: 0.6,
      text: bars.map(fitting),
      textposition: "inside",
      insidetextanchor: "middle",
      textangle: 0,
      constraintext: "none",
      textfont: { size: 11, color: bars.map((bar, index) => (opacity(bar) < 1 ? COLOURS.grey : looks[index].ink)) },
      marker: {
        color: looks.map((look) => look.fill),
        opacity: bars.map(opacity),
        line: {
          color: bars.map((bar) => (bar.work === followed ? COLOURS.ink : "#fff")),
          width: bars.map((bar) => (bar.work === followed ? 1.5 : room(bar) > 4 ? 0.75 : 0)),
        },
      },
    };
  }
}

function padded([low, high], share) {
  return [low - share * (high - low), high + share * (high - low)];
}

function opacity(item) {
  return followed && item.work !== followed ? 0.3 : 1;
}

function spans(items, ends) {
  const both = items.map(ends);
  return { type: "bar", orientation: "h", base: both.map(([from]) => from), x: both.map(([from, to]) => to - from) };
}

// Runs of bars within `length` become one, which looks like the most urgent of them.
function merged(bars, length) {
  const urgency = (work) => (work === followed ? 9 : ["late", "missed", "shutdown"].indexOf(work.state));
  const runs = [];
  for (const bar of bars) {
    const run = runs.at(-1);
    if (!run || bar.end - run.start > length) {
      runs.push(bar);
    } else {
      const { work } = urgency(bar.work) > urgency(run.work) ? bar : run;
      runs[runs.length - 1] = { ...run, work, end: bar.end, leave: bar.leave, count: (run.count ?? 1) + 1 };
    }
  }
  return runs;
}

function describe({ work, machine, step, words, count }) {
  if (count) return [`${count} operations on ${machine.name}`, [["Among them", work.name], ["For more", "zoom in"]]];
  if (!words) return [work.name, work.facts];
  const [start, end, duration, blocked] = words;
  const facts = { Machine: machine.name, Start: start, End: end, Takes: duration, "Blocks it": blocked };
  return [work.steps > 1 ? `${work.name}, step ${step} of ${work.steps}` : work.name, Object.entries(facts), work.facts];
}

function legend(rows, keys) {
  const bars = rows.flatMap((row) => row.bars);
  const states = new Set(bars.map((bar) => bar.work.state));
  const entries = Object.entries(DATA.looks)
    .filter(([state]) => states.has(state))
    .map(([, look]) => [look.label, `background:${look.fill}`]);
  if (bars.some((bar) => bar.leave > bar.end)) {
    entries.push(["Blocked", `background:repeating-linear-gradient(135deg,${COLOURS.grey} 0 1px,#fff 1px 4px)`]);
  }
  return [...entries, ...keys].map(([label, style, sign = ""]) =>
    element("li", {}, element("i", { className: "swatch", style }, sign), label),
  );
}

function symbols(items, time, marker) {
  return { type: "scatter", mode: "markers", x: items.map(time), marker: { ...marker, opacity: items.map(opacity) } };
}

// A window is a strip under its machine's bars, with a mark at the last start that meets it.
function windowMarks(machines, points) {
  const tasks = machines.flatMap((machine, row) =>
    machine.bars.filter((bar) => bar.work.kind === "maintenance").map(({ work }) => ({ work, row: row + 0.39 })),
  );
  const strips = { ...spans(tasks, ({ work }) => [work.release, work.latest]), width: 0.12 };
  const colour = { color: COLOURS.grey, opacity: tasks.map((task) => 0.6 * opacity(task)), line: { width: 0 } };
  const closings = symbols(tasks, ({ work }) => work.latest, { symbol: "triangle-up", size: tasks.length > 200 ? 5 : 7, color: COLOURS.ink });
  return [[{ ...points(tasks), ...strips, marker: colour }], [{ ...points(tasks), ...closings }]];
}

function dateMarks(jobs, points) {
  const all = jobs.map((work, row) => ({ work, row }));
  const waits = { ...points(all), ...spans(all, ({ work }) => [work.release, work.end]), width: 0.07 };
  const dates = (key, marker) => {
    const dated = all.filter(({ work }) => key in work);
    return { ...points(dated), ...symbols(dated, ({ work }) => work[key], marker) };
  };
  const outline = { color: COLOURS.ink, width: 1.3 };
  return [
    [{ ...waits, hoverinfo: "skip", marker: { color: COLOURS.window, line: { width: 0 } } }],
    [
      dates("hardDue", { symbol: "diamond", size: 9, color: COLOURS.ink, line: { color: "#fff", width: 1 } }),
      dates("due", { symbol: "diamond", size: 7, color: "#fff", line: outline }),
    ],
  ];
}

// Far-off dates are left out, as they would squeeze the work into a corner.
function jobExtent(jobs) {
  if (!jobs.length) return DATA.extent;
  const work = [Math.min(...jobs.map((job) => job.start)), Math.max(...jobs.map((job) => job.end))];
  const [low, high] = padded(work, 0.35);
  const dates = jobs.flatMap((job) => [job.release, job.due, job.hardDue]).filter((t) => low <= t && t <= high);
  return [Math.min(...work, ...dates), Math.max(...work, ...dates)];
}

const ORDERS = {
  start: (one, other) => one.start - other.start,
  penalty: (one, other) => other.penalty - one.penalty || one.start - other.start,
  given: () => 0,
};

const byMachine = new Gantt(document.getElementById("by-machine"), {
  rows: MACHINES,
  rowHeight: MACHINES.length > 15 ? 30 : 38,
  label: (bar) => bar.work.name,
  extent: () => DATA.extent,
  marks: windowMarks,
  keys: JOBS.length < WORK.length ? [["Window for its start", `background:${COLOURS.grey}99;height:4px;vertical-align:middle`], ["Window closes", "font-size:9px", "▲"]] : [],
});

const byJob = new Gantt(document.getElementById("by-job"), {
  rows: [...JOBS].sort(ORDERS.start),
  rowHeight: JOBS.length > 15 ? 25 : 32,
  label: (bar) => bar.machine.name,
  extent: jobExtent,
  marks: dateMarks,
  keys: [
    ["Waiting", `background:${COLOURS.window};height:2px;vertical-align:middle`],
    ...(JOBS.some((job) => "due" in job) ? [["Due", "", "◇"]] : []),
    ...(JOBS.some((job) => "hardDue" in job) ? [["Hard due", "", "◆"]] : []),
  ],
});

function follow(work) {
  followed = work;
  document.getElementById("find").value = work?.name ?? "";
  byMachine.draw();
  byJob.draw();
}

function goTo(work) {
  follow(work);
  const stretch = [work.kind === "job" ? work.start : work.release, work.end];
  byMachine.reveal(work.bars[0].machine, stretch);
  if (work.kind === "job") byJob.reveal(work, stretch);
  byMachine.section.scrollIntoView({ block: "nearest" });
}

document.getElementById("order").onchange = ({ target }) => {
  byJob.rows = [...JOBS].sort(ORDERS[target.value]);
  byJob.turnTo(0);
};
document.getElementById("find").oninput = ({ target }) => {
  const text = target.value.toLowerCase();
  const matches = WORK.filter((work) => work.name.toLowerCase().includes(text)).slice(0, 20);
  document.getElementById("names").replaceChildren(...matches.map((work) => element("option", { value: work.name })));
  const named = WORK.find((work) => work.name === target.value) ?? matches.find((work) => work.name.toLowerCase() === text);
  if (named) goTo(named);
  else if (!text) follow(null);
};
document.addEventListener("click", ({ target }) => {
  if (target.dataset?.work) goTo(WORK[target.dataset.work]);
});
document.addEventListener("keydown", ({ key }) => key === "Escape" && follow(null));
addEventListener("resize", () => [byMachine, byJob].forEach((chart) => chart.draw()));
byJob.section.hidden = !JOBS.length;
